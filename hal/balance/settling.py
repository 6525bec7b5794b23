"""Decides when a requested, streamed or printed weight has settled. It does no I/O."""

import math
import re
from collections.abc import Callable

from hal.balance.frames import Frame, Kind, Role
from hal.balance.printouts import WEIGHTS

SAME_G = 0.015  # the last digit may flicker; a drop of water is about 0.05 g
PRINT_GAP_S = 2  # frames this far apart from any others were printed, not streamed
PRESS_S = 0.5  # frames that come faster than this are a stream, not presses of the print key
MOST_PRESSES = 4  # a burst of more frames than this is a stream
# A line that looks like a weight in some unknown layout, and not like a date.
_LOOKS_LIKE_WEIGHT = re.compile(r"(\W*[A-Za-z]){0,3}\W*\d+[.,]\d+\W*([km]?g\b\D*)?")


def _is_same_weight(one: Frame, other: Frame) -> bool:
    """Return whether two frames give the same weight, allowing for flicker in the last digit."""
    flicker_g = max(SAME_G, 1.5 * min(one.step_g, other.step_g))
    return one.grams is not None and abs(one.grams - (other.grams or 0)) <= flicker_g


class Settling:
    """Follows a balance's frames until one stable weight has stayed the same for ``hold_s``.

    ``listening`` says that the balance sends unasked: as a stream, or when its print key is
    pressed. ``looks_whole`` says whether a frame that was printed only once can be trusted.
    """

    def __init__(
        self, hold_s: float, looks_whole: Callable[[Frame], bool], *, listening: bool
    ) -> None:
        self._hold_s, self._looks_whole, self._listening = hold_s, looks_whole, listening
        self.last: Frame | None = None
        self._anchor: Frame | None = None  # the first frame that gave the present weight
        self._since_s = -math.inf  # when the present weight was first given
        self._heard_s = -math.inf  # when the last weight was received
        self._presses = 0  # frames in this burst; raised past the limit to rule out a print
        self._repeated = False  # whether the last frame gave the same weight as the anchor

    def add_frame(self, now_s: float, frame: Frame) -> Frame | None:
        """Take in the next frame, and return it if its weight has now settled, or else None."""
        is_tare_or_net = frame.kind is Kind.TARE_LINE or frame.role is Role.NET
        # A tare or a net weight follows the last weight, so that was the gross. Forget it.
        if is_tare_or_net and self.last and self.last.role is not Role.NET:
            self.last = self._anchor = None
            self._heard_s = -math.inf
        if frame.kind not in WEIGHTS:
            if frame.kind is Kind.UNKNOWN and _LOOKS_LIKE_WEIGHT.fullmatch(frame.text):
                # This may be a later weight in another layout, so the last one is not trusted.
                self._presses += MOST_PRESSES
            return None
        gap_s = now_s - self._heard_s
        self.last = frame
        self._heard_s = now_s
        self._presses = 1 if gap_s > PRINT_GAP_S else self._presses + 1
        self._repeated = bool(
            self._anchor and frame.kind is Kind.STABLE and _is_same_weight(frame, self._anchor)
        )
        if not self._repeated:
            self._anchor = frame if frame.kind is Kind.STABLE else None
            self._since_s = now_s
        # Allow one doubled press of the same weight. Any other quick frames count as a stream.
        if gap_s < PRESS_S:
            self._presses += MOST_PRESSES - 2 if self._repeated else MOST_PRESSES
        return frame if self._repeated and now_s - self._since_s >= self._hold_s else None

    def _was_printed(self, now_s: float) -> bool:
        """Return whether the last stable weight came from the print key, with silence since.

        After a stream of frames, silence only means that the cable was pulled out.
        """
        quiet = now_s - self._heard_s > PRINT_GAP_S
        return self._listening and bool(self._anchor) and quiet and self._presses <= MOST_PRESSES

    def _is_trusted(self) -> bool:
        """Return whether the last frame repeated the previous weight, or looks complete."""
        return self._repeated or bool(self.last and self._looks_whole(self.last))

    def confirmed_by_silence(self, now_s: float) -> Frame | None:
        """Return the last frame if it is a trusted print whose hold time is over, or None."""
        held_long_enough = now_s - self._since_s >= self._hold_s
        return (
            self.last
            if held_long_enough and self._was_printed(now_s) and self._is_trusted()
            else None
        )

    def needs_print_key(self, now_s: float) -> bool:
        """Return whether the operator must press the print key, as no usable weight has come."""
        quiet = self._listening and now_s - self._heard_s > PRINT_GAP_S
        return quiet and not (self._was_printed(now_s) and self._is_trusted())
