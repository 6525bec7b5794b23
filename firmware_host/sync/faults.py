"""Faults of the share as a whole, as against one file on it or the bench's own disk."""

from typing import Literal, Self

from firmware_host.errors import RefusedError

# What a person can do about one, at the screen.
Remedy = Literal["", "login", "confirm", "take-over", "init", "replaced"]


class ShareError(RefusedError):
    """Nothing more can be sent for now."""

    code = "share-fault"
    remedy: Remedy = ""

    def mended_by(self, remedy: Remedy) -> Self:
        self.remedy = remedy
        return self


class ShareFullError(ShareError):
    """Something smaller may still fit."""

    code = "share-full"


def full(address: str) -> ShareFullError:
    return ShareFullError(
        "The share {address} is full, or this account's quota is. Ask the office to make room. "
        "Everything is still on the bench.",
        address=address,
    )


def unreachable(address: str, cause: object) -> ShareError:
    return ShareError(
        "{address} cannot be reached ({cause}). "
        "Check the network, the server and the share's name.",
        code="share-unreachable",
        address=address,
        cause=str(cause),
    )


def dropped(address: str) -> ShareError:
    return ShareError(
        "{address} has been used before, and now lacks its marker: the share or the stick "
        "is probably not mounted. Have it put back. Only if it really has been replaced by "
        "a new one, say so under More → Share. [→ calbench sync --replaced]",
        code="share-not-mounted",
        address=address,
    ).mended_by("replaced")
