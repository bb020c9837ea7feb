"""The nets on the RP2040's pins: what it does to each, and what the board does."""

from collections.abc import Callable, Iterable

PINS = range(30)
Outside = Callable[[], bool | None]


class Gpio:
    def __init__(self, pull_ups: Iterable[int]) -> None:
        self.edges = [0 for _ in PINS]  # changes of level that the RP2040 has caused
        self._outside: dict[int, Outside] = dict.fromkeys(pull_ups, lambda: True)
        self._pads: list[tuple[bool | None, bool | None]] = []
        self._word: int | None = None
        self.release_pads()

    def connect(self, pin: int, outside: Outside) -> None:
        """`outside` gives the level that the board puts on a pin, or None if it leaves it."""
        self._outside[pin] = outside

    def outside(self) -> dict[int, bool | None]:
        return {pin: level() for pin, level in self._outside.items()}

    def release_pads(self) -> None:
        """The reset state: inputs, weakly pulled down."""
        self._pads = [(None, False) for _ in PINS]

    def set_pad(self, pin: int, level: bool | None, pull: bool | None) -> bool:
        """Returns whether that is a change."""
        if self._pads[pin] == (level, pull):
            return False
        before = self.level(pin)
        self._pads[pin] = (level, pull)
        self.edges[pin] += self.level(pin) != before
        return True

    def driven(self, pin: int | str | None) -> bool:
        return isinstance(pin, int) and self._pads[pin][0] is not None

    def level(self, pin: int) -> bool:
        level, pull = self._pads[pin]
        if level is None and pin in self._outside:
            level = self._outside[pin]()
        return bool(pull) if level is None else level

    def word(self) -> int:
        """All the levels, as SIO's GPIO_IN has them."""
        if self._word is None:
            self._word = sum(self.level(pin) << pin for pin in PINS)
        return self._word

    def forget_levels(self) -> None:
        self._word = None
