"""``rp2.DMA``, for 32-bit transfers without interrupts."""

import errno
import operator
from typing import Any, ClassVar
from weakref import WeakValueDictionary

from muxctl.sim.shims.rp2.chip import DMA_BASE, Peripherals

_READ_ADDR, _WRITE_ADDR, _TRANS_COUNT, _AL1_CTRL = 0x00, 0x04, 0x08, 0x10
_MULTI_CHAN_TRIGGER, _CHAN_ABORT = 0x430, 0x444
_BUSY = 1 << 24
_CLOSED = 0xFF

# CTRL, RP2040 datasheet 2.5.7: (lowest bit, width, MicroPython's default).
_FIELDS = {
    "enable": (0, 1, 1),
    "high_pri": (1, 1, 0),
    "size": (2, 2, 2),
    "inc_read": (4, 1, 1),
    "inc_write": (5, 1, 1),
    "ring_size": (6, 4, 0),
    "ring_sel": (10, 1, 0),
    "chain_to": (11, 4, 0),
    "treq_sel": (15, 6, 0x3F),
    "irq_quiet": (21, 1, 1),
    "bswap": (22, 1, 0),
    "sniff_en": (23, 1, 0),
}
_DEFAULT_CTRL = sum(default << shift for shift, _, default in _FIELDS.values())


class DMA:
    """VideoBlocks subclasses this to supply ``_chip`` and ``_claimed``."""

    __slots__ = ("__weakref__", "_channel")
    _chip: ClassVar[Peripherals]
    _claimed: ClassVar[WeakValueDictionary[int, "DMA"]]

    def __init__(self) -> None:
        self._channel = next((n for n in range(12) if n not in self._claimed), _CLOSED)
        if self._channel == _CLOSED:
            raise OSError(errno.EBUSY, "EBUSY")
        self._claimed[self._channel] = self

    @property
    def channel(self) -> int:
        return self._channel

    @property
    def ctrl(self) -> int:
        return self._chip.read_uint32(self._registers() + _AL1_CTRL)

    @ctrl.setter
    def ctrl(self, value: int) -> None:
        self.config(ctrl=value)

    @property
    def count(self) -> int:
        return self._chip.read_uint32(self._registers() + _TRANS_COUNT)

    def pack_ctrl(self, *, default: int | None = None, **fields: int) -> int:
        ctrl = _DEFAULT_CTRL | (self._channel & 0xF) << 11 if default is None else default
        for name, value in fields.items():
            if name not in _FIELDS:
                raise TypeError(f"no field {name}")
            shift, width, _ = _FIELDS[name]
            if not 0 <= value < 2**width:
                raise ValueError("bad field value")
            ctrl = ctrl & ~(2**width - 1 << shift) | value << shift
        return ctrl

    def config(
        self,
        *,
        read: Any = None,
        write: Any = None,
        count: int | None = None,
        ctrl: int | None = None,
        trigger: bool = False,
    ) -> None:
        base = self._registers()
        for register, place in ((_READ_ADDR, read), (_WRITE_ADDR, write)):
            if place is not None:
                address = place if isinstance(place, int) else self._chip.memory.address_of(place)
                self._chip.store(base + register, address)
        for register, value in ((_TRANS_COUNT, count), (_AL1_CTRL, ctrl)):
            if value is not None:
                self._chip.store(base + register, operator.index(value))
        if trigger:
            self.active(True)

    def active(self, value: object = None, /) -> bool:
        self._registers()
        if value is not None:
            register = _MULTI_CHAN_TRIGGER if value else _CHAN_ABORT
            self._chip.store(DMA_BASE + register, 1 << self._channel)
        return bool(self.ctrl & _BUSY)

    def close(self) -> None:
        """Only frees the channel, as in MicroPython 1.24. Later versions also abort it."""
        self._claimed.pop(self._channel, None)
        self._channel = _CLOSED

    def _registers(self) -> int:
        if self._channel == _CLOSED:
            raise ValueError("channel closed")
        return DMA_BASE + 0x40 * self._channel
