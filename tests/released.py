"""Lists what a release offers to programs: its public modules, names and parameters.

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
    """Return a function's parameters as "name:KIND", with "=" after each that has a default."""
    return [
        f"{parameter.name}:{parameter.kind.name}"
        + ("" if parameter.default is parameter.empty else "=")
        for parameter in inspect.signature(function).parameters.values()
    ]


def _defined(body):
    """Yield each name that a module or class body defines, with the statement that defines it."""
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield node.name, node
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                names = (part for part in ast.walk(target) if isinstance(part, ast.Name))
                yield from ((name.id, node) for name in names)


def _members(holder, body, prefix):
    """Yield the dotted name of each public member of a module or class, with its parameters or
    None.
    """
    for name, node in _defined(body):
        if name.startswith("_") and name not in ("__init__", "__version__"):
            continue
        value = getattr(holder, name, None)
        has_parameters = inspect.isfunction(value) or inspect.ismethod(value)
        if isinstance(node, ast.ClassDef):
            has_parameters = dataclasses.is_dataclass(value)
        yield prefix + name, parameters(value) if has_parameters else None
        if isinstance(node, ast.ClassDef):
            yield from _members(value, node.body, f"{prefix}{name}.")


def listing():
    """Yield the name of each module, with a dictionary of its public members."""
    for path in sorted(file for package in PACKAGES for file in Path(package).rglob("*.py")):
        name = ".".join(path.with_suffix("").parts).removesuffix(".__init__")
        module = importlib.import_module(name)
        yield name, dict(_members(module, ast.parse(path.read_text()).body, ""))


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(members)}" for name, members in listing())
    sys.stdout.write("{\n" + ",\n".join(lines) + "\n}\n")
