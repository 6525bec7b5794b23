"""Import paths that a release had, and where each lives now. Our own code uses only the new."""

import importlib
import importlib.util
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

ROOT = "firmware_host."

# "module" moved whole, and is the same object under both paths; "module:name" moved alone.
MOVED = {
    "changes": "jobs.correcting",
    "doctor": "bench.doctor",
    "documents.fonts": "inputs.printable",
    "documents.pdf:certificate_data": "documents.pages",
    "documents.pdf:record_data": "documents.pages",
    "doubts": "jobs.doubts",
    "history": "jobs.history",
    "history:before_adjustment": "jobs.adjustment",
    "inputs.grids:csv_rows": "inputs.spreadsheets.delimited",
    "inputs.grids:sheets": "inputs.spreadsheets",
    "inputs.registers:EXCEL_EPOCH": "inputs.spreadsheets.number_formats",
    "inputs.registers:PURPOSES": "inputs.purposes",
    "inputs.registers:T": "inputs.reading",
    "inputs.registers:import_customers": "lab.imports",
    "inputs.registers:import_standards": "lab.imports",
    "inputs.tables:DELIMITERS": "inputs.spreadsheets.delimited",
    "inputs.tables:FOOTNOTE": "inputs.rows",
    "inputs.tables:Headers": "inputs.headings",
    "inputs.tables:TOTAL": "inputs.rows",
    "instruments": "bench.instruments",
    "jobs:FREE_BYTES_NEEDED": "jobs.measuring",
    "jobs:abandon": "jobs.measuring",
    "jobs:changing": "jobs.life",
    "jobs:check_space": "jobs.measuring",
    "jobs:finish": "jobs.measuring",
    "jobs:import_job": "jobs.measuring",
    "jobs:latest": "jobs.measuring",
    "jobs:new_header": "jobs.measuring",
    "jobs:start": "jobs.measuring",
    "people": "lab.people",
    "pins": "lab.pins",
    "pins:FILE": "store.pin_file",
    "probes": "bench.probes",
    "report": "jobs.report",
    "runner": "jobs.runner",
    "signing": "jobs.signing",
    "signing:approve": "documents.issuing",
    "sync.outbox": "store.outbox",
    "trail": "jobs.trail",
    "verification": "documents.integrity",
}


def _names_that_left(module: str) -> dict[str, str]:
    prefix = f"{module.removeprefix(ROOT)}:"
    return {old.removeprefix(prefix): new for old, new in MOVED.items() if old.startswith(prefix)}


def _forward(module: ModuleType, names: dict[str, str]) -> None:
    """Each name is fetched when it is asked for, so that no room imports one above it."""

    def fetch(name: str) -> object:
        if name == "__all__":
            return [*(each for each in vars(module) if not each.startswith("_")), *names]
        if name not in names:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(ROOT + names[name]), name)

    if names:
        vars(module)["__getattr__"] = fetch


class _Gone(Loader):
    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        sys.modules[old] = importlib.import_module(ROOT + MOVED[old.removeprefix(ROOT)])
        _forward(sys.modules[old], _names_that_left(old))


class _StillThere(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _forward(module, _names_that_left(module.__name__))


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(ROOT):
            return None
        if name.removeprefix(ROOT) in MOVED:
            return importlib.util.spec_from_loader(name, _Gone())
        spec = PathFinder.find_spec(name, path) if _names_that_left(name) else None
        if spec and spec.origin:
            spec.loader = _StillThere(name, spec.origin)
        return spec


def keep_old_paths() -> None:
    sys.meta_path.insert(0, _Finder())
