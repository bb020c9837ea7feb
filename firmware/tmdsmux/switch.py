"""`sw`: the functions in tmdsmux.commands, as methods."""

from tmdsmux.commands import COMMANDS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tmdsmux.core.controller import Controller


class Switch:
    def __init__(self, core: Controller) -> None:
        self._core = core
        for name in COMMANDS["routing"].split():  # ready now, so that the first call is quick
            self._bind("routing", name)

    def __repr__(self) -> str:
        return f"<tmdsmux on {self._core.name!r}: try sw.status() or sw.help()>"

    def __getattr__(self, name: str) -> Any:
        core = self._core
        if name == "video":
            from tmdsmux.commands.no_video import NoVideo

            return core.video or NoVideo(core.problems.get("video"))
        for group, names in COMMANDS.items():
            if name in names and name in names.split():
                # Tab completion looks at every attribute, so load nothing until the call.
                return lambda *args, **kwargs: self._bind(group, name)(*args, **kwargs)
        raise AttributeError(f"no command {name}: try sw.help()")

    def _bind(self, group: str, name: str) -> Callable[..., Any]:
        command = getattr(__import__("tmdsmux.commands." + group, None, None, [name]), name)
        # Found by way of its class, a function comes back bound to the controller. That is
        # quicker to call than a wrapper, and MicroPython has no types.MethodType.
        core: Any = self._core
        type(core).command = command
        method: Callable[..., Any] = core.command
        setattr(self, name, method)
        return method
