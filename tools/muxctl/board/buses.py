"""Which I2C block or UART a pair of GPIOs belongs to. RP2040 datasheet, "GPIO Functions"."""

from collections.abc import Callable
from dataclasses import dataclass

from muxctl.board.keys import Keys
from muxctl.board.pins import KEPT


@dataclass(frozen=True)
class Bus:
    """I2C or UART. The RP2040 has two blocks of each, and a block needs two signals."""

    name: str
    block_key: str
    signals: tuple[str, str]
    function: Callable[[int], tuple[int, int]]  # from a GPIO to (block, index in `signals`)

    def read(self, keys: Keys, module: str) -> tuple[int, int, int] | None:
        """Returns (block, first GPIO, second GPIO). The file need not give the block."""
        stated = keys.whole(self.block_key, 0, 1)
        first, second = (keys.gpio(key, required=True) for key in self.signals)
        if first is None or second is None:
            return None
        functions = [self.function(first), self.function(second)]
        # The first pin that is right for its signal tells which block was meant.
        found = [block for place, (block, has) in enumerate(functions) if has == place]
        block = stated if stated is not None else found[0] if found else functions[0][0]
        if functions[::-1] == [(block, 0), (block, 1)]:
            one, other = self.signals
            keys.error(
                f"{one} and {other} are swapped; give {one} = {second} and {other} = {first}"
            )
            return block, first, second
        for place, (key, pin) in enumerate(zip(self.signals, (first, second), strict=True)):
            if functions[place] == (block, place):
                continue
            usable = [n for n in range(30) if n not in KEPT[module]]
            choices = ", ".join(f"GP{n}" for n in usable if self.function(n) == (block, place))
            text = (
                f"{key}: GP{pin} cannot be {self.name}{block} {key.upper()}; use one of {choices}"
            )
            if found == [1 - block] * 2:
                text += f"; or remove {self.block_key}, since these are {self.name}{1 - block}'s"
            elif stated is None and found:
                partner = self.signals[1 - place], (first, second)[1 - place]
                text += " to go with {} on GP{}".format(*partner)
            keys.error(text)
        return block, first, second


I2C = Bus("I2C", "block", ("sda", "scl"), lambda pin: (pin >> 1 & 1, pin & 1))
UART = Bus("UART", "uart", ("tx", "rx"), lambda pin: ((pin + 4) >> 3 & 1, pin & 3))
