"""What a release offers to programs: its public modules, names and parameters.

Run as a module in a checkout of a release, it prints that release's list for tests/fixtures.
"""

import ast
import dataclasses
import importlib
import inspect
import json
import sys
from pathlib import Path

PACKAGES = ("procedures", "hal", "firmware_host", "tui")


def parameters(function):
    """Each as name:kind, with = after one that may be left out."""
    return [
        f"{each.name}:{each.kind.name}{'=' * (each.default is not each.empty)}"
        for each in inspect.signature(function).parameters.values()
    ]


def _defined(body):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield node.name, node
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                names = (each for each in ast.walk(target) if isinstance(each, ast.Name))
                yield from ((each.id, node) for each in names)


def _members(holder, body, prefix):
    for name, node in _defined(body):
        if name.startswith("_") and name not in ("__init__", "__version__"):
            continue
        value = getattr(holder, name, None)
        takes = inspect.isfunction(value) or inspect.ismethod(value)
        if isinstance(node, ast.ClassDef):
            takes = dataclasses.is_dataclass(value)
        yield prefix + name, parameters(value) if takes else None
        if isinstance(node, ast.ClassDef):
            yield from _members(value, node.body, f"{prefix}{name}.")


def listing():
    for path in sorted(each for package in PACKAGES for each in Path(package).rglob("*.py")):
        name = ".".join(path.with_suffix("").parts).removesuffix(".__init__")
        module = importlib.import_module(name)
        yield name, dict(_members(module, ast.parse(path.read_text()).body, ""))


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(members)}" for name, members in listing())
    sys.stdout.write("{\n" + ",\n".join(lines) + "\n}\n")
