"""The nets on the pins of the RP2040 and its expanders: what they do, and what the board does."""

from collections.abc import Callable, Iterable

from muxctl.board.spec import Pin

GPIOS = range(30)
Outside = Callable[[], bool | None]
_Pad = tuple[bool | None, bool | None]  # the level that it drives, and its pull
_OPEN = (None, None)


class Gpio:
    """The board's own resistors are stronger than a pad's."""

    def __init__(self, pull_ups: Iterable[Pin], pull_downs: Iterable[Pin]) -> None:
        self.edges = [0 for _ in GPIOS]  # changes of level that the RP2040 has caused
        self._resistors = dict.fromkeys(pull_downs, False) | dict.fromkeys(pull_ups, True)
        self._outside: dict[Pin, Outside] = {}
        self._pads: dict[Pin, _Pad] = {}
        self._word: int | None = None
        self.release_pads()

    def connect(self, pin: Pin, outside: Outside) -> None:
        """`outside` gives the level that the board puts on a pin, or None if it leaves it."""
        self._outside[pin] = outside

    def is_sensed(self, pin: Pin) -> bool:
        return pin in self._outside

    def outside(self) -> dict[int, bool | None]:
        """What the board does to the RP2040's pins."""
        pins = self._resistors.keys() | self._outside.keys()
        return {pin: self._from_board(pin) for pin in pins if isinstance(pin, int)}

    def release_pads(self) -> None:
        """The RP2040's reset state: inputs, weakly pulled down."""
        self._pads.update(dict.fromkeys(GPIOS, (None, False)))

    def set_pad(self, pin: Pin, level: bool | None, pull: bool | None) -> bool:
        """Returns whether that is a change."""
        if self._pads.get(pin) == (level, pull):
            return False
        before = self.level(pin)
        self._pads[pin] = (level, pull)
        if isinstance(pin, int):
            self.edges[pin] += self.level(pin) != before
        return True

    def driven(self, pin: Pin | str | None) -> bool:
        if pin is None or isinstance(pin, str):
            return False
        return self._pads.get(pin, _OPEN)[0] is not None

    def floats(self, pin: Pin) -> bool:
        return self._pads.get(pin, _OPEN) == _OPEN and self._from_board(pin) is None

    def level(self, pin: Pin) -> bool:
        level, pull = self._pads.get(pin, _OPEN)
        if level is None:
            level = self._from_board(pin)
        return bool(pull) if level is None else level

    def word(self) -> int:
        """The RP2040's levels, as SIO's GPIO_IN has them."""
        if self._word is None:
            self._word = sum(self.level(pin) << pin for pin in GPIOS)
        return self._word

    def forget_levels(self) -> None:
        self._word = None

    def _from_board(self, pin: Pin) -> bool | None:
        outside = self._outside.get(pin)
        level = outside() if outside else None
        return self._resistors.get(pin) if level is None else level
