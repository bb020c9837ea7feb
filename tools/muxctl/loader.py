"""Runs firmware source on CPython, in a module namespace of its own.

The firmware sees only the modules that it is handed, so an import that MicroPython lacks fails
here too. Nothing enters CPython's ``sys.modules``, so a new Loader starts afresh, as after a reset.
"""

import __future__

import builtins
from collections.abc import Callable, Container, Mapping, Sequence
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType, SimpleNamespace
from typing import IO, Any

from muxctl.resources import FIRMWARE

# Modules of which the firmware uses only what CPython and MicroPython have in common.
_COMMON = ("array", "binascii", "collections", "errno", "json", "math", "re", "struct")


@cache
def _compiled(path: Path) -> CodeType:
    # MicroPython parses annotations and drops them.
    flags = __future__.annotations.compiler_flag
    code: CodeType = compile(path.read_bytes(), str(path), "exec", flags, dont_inherit=True)
    return code


@cache
def source_of(module: str) -> Path | None:
    """The firmware file that holds a module, if there is one."""
    stem = FIRMWARE.joinpath(*module.split("."))
    return next((p for p in (stem / "__init__.py", stem.with_suffix(".py")) if p.is_file()), None)


def _unchanged(value: Any) -> Any:
    return value


def _open_table(path: str, mode: str = "rb") -> IO[Any]:
    """The default open(). With no simulated flash, data files come from the source tree."""
    return (FIRMWARE / path.lstrip("/")).open(mode)


class Loader:
    """The modules that the firmware has imported since one boot.

    ``shims`` are the built-in modules by name, and ``extra_builtins`` replace or add to
    CPython's. If ``installed`` is given, only those firmware modules can be imported.
    """

    def __init__(
        self,
        shims: Mapping[str, Any] | None = None,
        extra_builtins: Mapping[str, Callable[..., Any]] | None = None,
        installed: Container[str] | None = None,
    ) -> None:
        micropython = SimpleNamespace(const=_unchanged, native=_unchanged, viper=_unchanged)
        self._shims: dict[str, Any] = {name: __import__(name) for name in _COMMON}
        self.modules: dict[str, ModuleType] = {}
        self._shims |= {
            "_thread": SimpleNamespace(get_ident=lambda: 1),
            "micropython": micropython,
            "sys": SimpleNamespace(modules=self.modules, path=[]),
        }
        self._shims |= shims or {}
        self._builtins = {**vars(builtins), "open": _open_table, **(extra_builtins or {})}
        self._builtins["__import__"] = self.import_
        self._installed = installed

    def load(self, name: str) -> Any:
        """Import a shim or a firmware module by its full name."""
        if name in self._shims:
            return self._shims[name]
        if name in self.modules:
            return self.modules[name]
        path = source_of(name)
        if path is None or (self._installed is not None and name not in self._installed):
            raise ImportError(f"no module named '{name}'")
        parent, _, child = name.rpartition(".")
        package = self.load(parent) if parent else None
        module = self.modules[name] = ModuleType(name)
        if path.stem == "__init__":
            vars(module)["__path__"] = "/" + name.replace(".", "/")
        try:
            self.run(path, vars(module))
        except BaseException:
            del self.modules[name]
            raise
        if package:
            setattr(package, child, module)
        return module

    def run(self, path: Path, namespace: dict[str, Any]) -> None:
        """Execute a firmware file in ``namespace``, as MicroPython does boot.py."""
        namespace["__builtins__"] = self._builtins
        exec(_compiled(path), namespace)

    def import_(
        self,
        name: str,
        _globals: object = None,
        _locals: object = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        """The firmware's `__import__`."""
        if level:
            raise ImportError("firmware imports are absolute")
        module = self.load(name)
        if not fromlist:
            return self.load(name.partition(".")[0])
        for item in fromlist:
            if not hasattr(module, item) and source_of(f"{name}.{item}"):
                self.load(f"{name}.{item}")
        return module
