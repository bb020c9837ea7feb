"""sw.on_change()."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from tmdsmux.core.log import Log
    from tmdsmux.records import Event

_MOST = const(8)
_CO_COROUTINE = const(0x80)


def listen(log: Log, callback: Callable[[Event], object] | None) -> None:
    if callback is None:
        log.listeners = []
    elif not callable(callback):
        raise ValueError("callback must be a function of one event, or None to remove all")
    elif _is_async(callback):
        raise ValueError(
            "callback cannot be async: have a plain one set an asyncio.ThreadSafeFlag for your task"
        )
    elif callback not in log.listeners:
        if len(log.listeners) >= _MOST:
            raise ValueError(f"there can be {_MOST} callbacks; None removes them all")
        log.listeners.append(callback)


def _is_async(function: object) -> bool:
    """An async method or closure is missed here. Log.poll() reports it when it is first called."""
    flags = getattr(getattr(function, "__code__", None), "co_flags", 0)
    return type(function).__name__ == "generator" or bool(flags & _CO_COROUTINE)
