"""Noticing when two benches on one share give out the same numbers."""

from contextlib import suppress

from firmware_host.home import Home
from firmware_host.store import elsewhere, jobs
from firmware_host.store.rows import GIVEN_UP
from firmware_host.sync import claim
from firmware_host.sync.found import Found, folders
from firmware_host.sync.targets import Target
from procedures.text import Text


class Neighbours:
    def __init__(self, home: Home, target: Target) -> None:
        self.alike: list[str] = []  # the benches whose numbers look like ours
        self.twins: dict[str, str] = {}  # our numbers that one of them has too, and which
        self._home, self._target = home, target
        for bench in target.names_if_allowed(""):
            if bench.lower() != home.settings.bench.id.lower() and "." not in bench:
                with suppress(OSError):  # its folders may be closed to us
                    self._look_at(bench)
        elsewhere.note_twins(home.store, self.twins)

    def _look_at(self, bench: str) -> None:
        store, ours = self._home.store, self._home.settings.numbers
        if (theirs := claim.found_claim(self._target, bench)) is None:
            return
        if claim.knows(store, theirs):  # it is this bench, under an ID that it had before
            return
        paths = {each.partition("/")[2]: each for each in folders(self._target, bench)}
        shared, by_name = jobs.among(store, paths), {name.lower(): paths[name] for name in paths}
        if theirs.numbers == ours or (shared and not theirs.numbers):
            self.alike.append(bench)
        if theirs.numbers in (ours, "") or shared:
            jobs.reserve_unused(store, paths)
        for row in (each for each in shared if each.state not in GIVEN_UP):
            if Found.at(self._target, bench, by_name[row.folder.lower()]).row.state not in GIVEN_UP:
                self.twins[row.number] = bench

    def about(self, numbers: list[str]) -> Text | None:
        if not (both := [each for each in numbers if each in self.twins]):
            return None
        return Text(
            "Bench {bench} has used the same numbers as this one: {numbers}. Of each pair, "
            "amend or abandon one. Each bench's pattern of numbers, under More → Settings, "
            "must hold {field}. [→ lab.number_pattern]",
            bench=", ".join(sorted({self.twins[each] for each in both})),
            numbers=", ".join(both[-5:]) + " …" * (len(both) > 5),
            field="{bench}",
        )

    def warning(self) -> Text | None:
        if self.twins or not self.alike:
            return self.about(list(self.twins))
        return Text(
            "Bench {bench} numbers its jobs as this one does, so both can issue the same "
            "number. Each bench's pattern of numbers, under More → Settings, must hold "
            "{field}. [→ lab.number_pattern]",
            bench=", ".join(self.alike),
            field="{bench}",
        )
