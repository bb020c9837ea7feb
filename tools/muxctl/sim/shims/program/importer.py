"""`import` for a user's program, which finds the program's own modules in the simulated flash.

The search follows MicroPython's py/builtinimport.c: fixed built-in modules come first, then the
folders of sys.path in order, and then the built-in modules that a file may replace.
"""

from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

from muxctl.sim.shims.flash import Flash
from muxctl.sim.shims.program import source

FROZEN_FOLDER = ".frozen"  # in sys.path, this stands for the modules that are frozen in the image

_FROZEN = ("asyncio", "dht", "ds18x20", "neopixel", "onewire", "rp2", "uasyncio")
_FIXED = ("_thread", "cmath", "framebuf", "gc", "math", "micropython", "network", "sys", "vfs")
_FIRMWARE = "tmdsmux"  # its modules are not in the simulated flash; the Loader reads them


class Importer:
    """`import_stock` imports what is not in the flash: MicroPython's modules and the firmware's.

    `sys` is the program's own, for its `path` and `modules`.
    """

    def __init__(
        self, flash: Flash, sys: Any, builtins: dict[str, Any], import_stock: Callable[..., Any]
    ) -> None:
        self._flash = flash
        self._sys = sys
        self._builtins = builtins
        self._import_stock = import_stock

    def owns(self, name: str) -> bool:
        """Whether this module is one of the program's own."""
        top = name.partition(".")[0]
        if top == _FIRMWARE or top in _FIXED:
            return False
        return top in self._sys.modules or self._search(top) is not None

    def import_(
        self,
        name: str,
        globals: dict[str, Any] | None = None,
        locals: object = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        """The program's `__import__`."""
        if level:
            name = _absolute(name, globals or {}, level)
        if not self.owns(name):
            return self._import_stock(name, globals, locals, fromlist)
        module = self._load(name)
        for child in fromlist or ():
            if not hasattr(module, child) and self._find(f"{name}.{child}"):
                self._load(f"{name}.{child}")
        return module if fromlist else self._load(name.partition(".")[0])

    def _load(self, name: str) -> Any:
        modules = self._sys.modules
        parent, _, child = name.rpartition(".")
        package = self._load(parent) if parent and name not in modules else None
        if name in modules:
            return modules[name]
        path = self._find(name)
        if path is None:
            raise ImportError(f"no module named '{name}'")
        module = modules[name] = ModuleType(name)
        try:
            self._run(path, vars(module))
        except BaseException:
            modules.pop(name, None)
            raise
        if package:
            setattr(package, child, module)
        return module

    def _run(self, path: str, namespace: dict[str, Any]) -> None:
        if self._flash.is_folder(path):
            namespace["__path__"] = path
            if not (file := self._file(f"{path}/__init__")):
                return  # any folder is a package
            path = file
        if path.endswith(".mpy"):
            raise ImportError(f"{path}: .mpy files are not simulated; give the .py file instead")
        namespace |= {"__file__": path, "__builtins__": self._builtins}
        exec(source.compiled(self._flash.read(path).decode(), path), namespace)

    def _find(self, name: str) -> str | None:
        """The file or folder of a module whose parent package, if any, has been imported."""
        parent, _, child = name.rpartition(".")
        if not parent:
            return self._search(name)
        folder = getattr(self._sys.modules[parent], "__path__", None)
        return self._folder_or_file(f"{folder}/{child}") if folder else None

    def _search(self, name: str) -> str | None:
        for folder in self._sys.path:
            if folder == FROZEN_FOLDER:
                if name in _FROZEN:
                    return None
            elif path := self._folder_or_file(f"{folder}/{name}" if folder else name):
                return path
        return None

    def _folder_or_file(self, stem: str) -> str | None:
        return stem if self._flash.is_folder(stem) else self._file(stem)

    def _file(self, stem: str) -> str | None:
        return next(filter(self._flash.exists, (f"{stem}.py", f"{stem}.mpy")), None)


def _absolute(name: str, importing_globals: dict[str, Any], level: int) -> str:
    """The full name for `from ..name import`, where `level` counts the dots."""
    package = importing_globals.get("__name__", "").split(".")
    steps_up = level - ("__path__" in importing_globals)
    if steps_up >= len(package):
        raise ImportError("can't perform relative import")
    return ".".join([*package[: len(package) - steps_up], name]).removesuffix(".")
