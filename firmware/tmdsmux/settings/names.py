"""What an input or a preset may be called."""

from micropython import const

from tmdsmux.text import fold

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.records import Shape

MAX_PRESETS = const(24)
_MAX_NAME = const(32)


def check_name(name: Any) -> str:
    if not isinstance(name, str) or not 0 < len(name.strip()) <= _MAX_NAME:
        raise ValueError(f"a name must be text of 1 to {_MAX_NAME} characters")
    return name.strip()


def check_names(shape: Shape, names: list[str | None]) -> None:
    """A name stands for an input, so it can be no other input's name or number."""
    taken = ["video"] if shape["has_video"] else []
    for given, own in zip(names, shape["names"]):
        name = own if given is None else given
        folded = fold(check_name(name))
        if folded.isdigit() or folded in taken:
            raise ValueError(f"a name must be unique and not a number; {name!r} is not")
        taken.append(folded)
