"""The net on one pin of the RP2040 or of an expander."""

from collections.abc import Callable

Outside = Callable[[], bool | None]


class Net:
    """A net's level is set by the strongest thing on it. From the strongest down, these are:

    `driven`: the level that the pin itself drives. `outside()`: the level that another part drives.
    `resistor`: the board's pull resistor. `pull`: the pin's internal pull. Each is None if absent.

    `held` is the level without `outside`. No other part drives a control pin, so models read this.
    """

    def __init__(self, resistor: bool | None = None) -> None:
        self.driven: bool | None = None
        self.pull: bool | None = None
        self.resistor = resistor
        self.outside: Outside | None = None
        self.held = bool(resistor)

    def set_pad(self, driven: bool | None, pull: bool | None) -> None:
        self.driven, self.pull = driven, pull
        weak = pull if self.resistor is None else self.resistor
        self.held = bool(weak if driven is None else driven)

    def from_board(self) -> bool | None:
        level = self.outside() if self.outside else None
        return self.resistor if level is None else level

    def level(self) -> bool:
        level = self.outside() if self.outside and self.driven is None else None
        return self.held if level is None else level

    def floats(self) -> bool:
        return self.driven is None and self.pull is None and self.from_board() is None
