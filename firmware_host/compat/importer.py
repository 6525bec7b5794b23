"""Makes each released name in ``table.MOVED`` lead to where it is now.

A new place is imported only when an old name is used, so this costs our own code nothing.
"""

import importlib
import sys
from collections.abc import Sequence
from functools import reduce
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from inspect import getattr_static
from types import ModuleType
from typing import Any

from firmware_host.compat.table import MOVED

# For each released module, the names that have left it or one of its classes.
_OLD_NAMES: dict[str, dict[str, str]] = {}
for _old, _new in MOVED.items():
    _module, _, _name = _old.partition(":")
    if _name:
        _OLD_NAMES.setdefault(_module, {})[_name] = _new if ":" in _new else f"{_module}:{_new}"
# For each variable that was assigned to through an old name, the values that it had before.
_REPLACED_VALUES: dict[str, list[object]] = {}


def _resolve(place: str) -> Any:
    """Return the object at "module:name" or "module:Class.member", without binding a member."""
    module, _, path = place.partition(":")
    *classes, name = path.split(".")
    holder = reduce(getattr, classes, importlib.import_module(module))
    return getattr_static(holder, name) if classes else getattr(holder, name)


def _assign(place: str, value: object) -> None:
    """Set the variable at "module:name"."""
    module, _, name = place.partition(":")
    vars(importlib.import_module(module))[name] = value


class _MovedMember:
    """A descriptor for a released method, property or constant that is now elsewhere."""

    def __init__(self, place: str) -> None:
        self._place = place

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        member = _resolve(self._place)
        return member.__get__(instance, owner) if hasattr(member, "__get__") else member


def _forward_overrides(base: type[Any], old_name: str, new_name: str) -> None:
    """Make a subclass that overrides a method under its old name override the new one too."""
    earlier_hook = vars(base).get("__init_subclass__")

    def hook(subclass: type[Any], /, **options: Any) -> None:
        if old_name in vars(subclass) and new_name not in vars(subclass):
            setattr(subclass, new_name, vars(subclass)[old_name])
        if earlier_hook:
            earlier_hook.__func__(subclass, **options)
        else:
            super(base, subclass).__init_subclass__(**options)

    base.__init_subclass__ = classmethod(hook)  # type: ignore[assignment]


class _ModuleWithOldNames(ModuleType):
    """A module on which assigning to an old name changes the new one, so that patching works.

    Deleting the old name undoes the last assignment, because that is how a patch is ended.
    """

    _old_names: dict[str, str]

    def __setattr__(self, name: str, value: object) -> None:
        if name not in self._old_names:
            super().__setattr__(name, value)
            return
        place = self._old_names[name]
        replaced = _REPLACED_VALUES.setdefault(place, [])
        if replaced and replaced[-1] is value:  # The program is putting the last value back itself.
            replaced.pop()
        else:
            replaced.append(_resolve(place))
        _assign(place, value)

    def __delattr__(self, name: str) -> None:
        if replaced := _REPLACED_VALUES.get(self._old_names.get(name, "")):
            _assign(self._old_names[name], replaced.pop())
        else:
            super().__delattr__(name)


def _add_old_names(module: ModuleType, listed_as: str) -> None:
    """Give a module and its classes the old names that the table lists under ``listed_as``."""
    old_names = _OLD_NAMES.get(listed_as)
    if not old_names:
        return
    own_getattr = vars(module).get("__getattr__")

    def fetch(name: str) -> object:
        if name in old_names:
            return _resolve(old_names[name])
        if name == "__all__":
            return [old for old in (*vars(module), *old_names) if old[0] != "_" and "." not in old]
        if own_getattr:
            return own_getattr(name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module).update(
        __getattr__=fetch, _old_names=vars(module).get("_old_names", {}) | old_names
    )
    module.__class__ = _ModuleWithOldNames
    for path, place in old_names.items():
        class_name, _, member = path.rpartition(".")
        if not class_name:
            continue
        owner = getattr(module, class_name)
        setattr(owner, member, _MovedMember(place))
        if place.startswith(f"{listed_as}:{class_name}."):
            _forward_overrides(owner, member, place.rpartition(".")[2])


def _forward_package(old: ModuleType, new: ModuleType) -> None:
    """Make the empty module ``old`` a package that looks its names up in the package ``new``.

    The two cannot be one object, as moved modules are. Python stores each imported submodule on
    its package, so an old submodule would hide a new one of the same name.
    """

    def fetch(name: str) -> object:
        submodule = f"{old.__name__}.{name}"
        return importlib.import_module(submodule) if submodule in MOVED else getattr(new, name)

    vars(old).update(__path__=[], __getattr__=fetch)


class _SourceWithOldNames(SourceFileLoader):
    """Loads a module that is still where it was, and adds the names that have left it."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_old_names(module, module.__name__)


class _Importer:
    """Finds the released modules, and loads one that has moved as the module that it is now."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Return how to load a released module, or None to leave it to Python."""
        if name in MOVED:
            return ModuleSpec(name, self)  # type: ignore[arg-type]  # importlib.abc is slow to import
        spec = PathFinder.find_spec(name, path) if name in _OLD_NAMES else None
        if spec and spec.origin:
            spec.loader = _SourceWithOldNames(name, spec.origin)
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        """Let Python make an empty module, which ``exec_module`` then fills or replaces."""

    def exec_module(self, module: ModuleType) -> None:
        """Make the released module's name lead to the module that it is now."""
        old = module.__name__
        new = importlib.import_module(MOVED[old])
        _add_old_names(new, old)
        if hasattr(new, "__path__"):
            _forward_package(module, new)
        else:
            sys.modules[old] = new


def keep_old_paths() -> None:
    """Put the table into effect. Each of the four packages does so when it is first imported."""
    if not any(isinstance(finder, _Importer) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Importer())
        for name in _OLD_NAMES.keys() & sys.modules.keys():  # the package that is calling
            _add_old_names(sys.modules[name], name)
