"""An output's CEC wire, joined to a pin of the RP2040 through its TPD12S016."""

from collections.abc import Callable
from typing import Protocol

from muxctl.sim.chips.tpd12s016 import TPD12S016
from muxctl.sim.clock import Time
from muxctl.sim.equipment.cec.television import Television
from muxctl.sim.equipment.cec.wire import Wire
from muxctl.sim.equipment.display import Display


class Board(Protocol):
    time: Time
    violations: list[str]
    on_settled: list[Callable[[], None]]

    def connect(self, pin: int, outside: Callable[[], bool | None]) -> None: ...
    def drive(self, pin: int, level: bool | None, pull: bool | None) -> None: ...
    def driven(self, pin: int) -> bool: ...
    def level(self, pin: int) -> bool: ...
    def settle(self) -> None: ...


class CecPort:
    """`on_level` are called with each new level of the pin.

    The wire itself needs no power, so the equipment on it talks even while the TPD12S016 is off.
    """

    def __init__(self, pin: int, companion: TPD12S016, display: Display, board: Board) -> None:
        self.pin = pin
        self.wire = Wire(board.time)
        self.television = Television(self.wire, display, board.settle)
        self.on_level: list[Callable[[bool], object]] = []
        self._companion = companion
        self._board = board
        self._passes = False
        self._level: bool | None = None
        board.connect(pin, self._from_companion)
        board.on_settled.append(self._settle)
        self.wire.on_edge.append(self._tell)

    def drive(self, level: bool | None) -> None:
        """PIO drives the pin to `level`, or with None lets go."""
        self._board.drive(self.pin, level, True)

    def _from_companion(self) -> bool | None:
        """Table 1: CT_HPD turns on the A side's pull-up, and LS_OE then joins it to the wire."""
        return self.wire.high if self._passes else self._companion.load_switch or None

    def _settle(self) -> None:
        self._passes = self._companion.level_shifters
        board = self._board
        driven = board.driven(self.pin)
        if driven and board.level(self.pin):
            board.violations.append(f"GP{self.pin} drives a CEC wire high")
        self.wire.pull(self, self._passes and driven and not board.level(self.pin))
        self._tell()

    def _tell(self) -> None:
        level = self._board.level(self.pin)
        if level != self._level:
            self._level = level
            for callback in self.on_level:
                callback(level)
