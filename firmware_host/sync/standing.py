"""How the records stand with the share, told without contacting it."""

from dataclasses import dataclass

from firmware_host.home import Home
from firmware_host.store import elsewhere
from firmware_host.store.outbox import Outbox, Saved
from firmware_host.sync import client, patrol
from firmware_host.sync.faults import Remedy, ShareError
from procedures.text import InputError, Text

ON_THE_CARD = Text(
    "Nothing is backed up off the card: the share is a folder on the bench's own disk."
)


def waits_to_be_confirmed() -> ShareError:
    return ShareError(
        "This home was restored, and sends nothing by itself. If it is now the bench, say "
        "so under More → Share. If this is only a drill, do not. [→ calbench sync]",
        code="restore-unconfirmed",
    ).mended_by("confirm")


def usable_address(home: Home) -> str:
    """Empty if share.target cannot be used. ``Standing`` says why."""
    try:
        return client.configured_address(home.folder, home.settings)
    except InputError:
        return ""


@dataclass(frozen=True)
class Standing:
    waiting: int  # jobs
    damage: Text | None
    problems: tuple[Text, ...] = ()
    warnings: tuple[Text, ...] = ()
    remedy: Remedy = ""
    set_up: bool = True
    all_sent: bool = False
    on_the_card: bool = False

    @classmethod
    def of(cls, home: Home) -> "Standing":
        damage, unusable = patrol.damage(home.folder), None
        try:
            address = client.configured_address(home.folder, home.settings)
        except InputError as error:
            address, unusable = "", error
        outbox = Outbox.at(home.store, address)
        waiting = outbox.count()
        if unusable:
            return cls(waiting, damage, (unusable,))
        if not address:
            return cls(waiting, damage, set_up=False)
        last = client.last_report(home.folder, address) or client.Report()
        problems = tuple(each for each in last.problems if each != damage)
        if home.store.fact("restored"):
            problems += (waits_to_be_confirmed(),)
            return cls(waiting, damage, problems, remedy=last.remedy or "confirm")
        backed_up = Saved.on(outbox).head == home.store.head()
        return cls(
            waiting,
            damage,
            problems,
            tuple(
                dict.fromkeys(
                    (*(each.text for each in elsewhere.unsettled(home.store)), *last.warnings)
                )
            ),
            last.remedy,
            all_sent=backed_up and not (waiting or outbox.index_is_stale() or last.problems),
            on_the_card=last.on_the_card,
        )
