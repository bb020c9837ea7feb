"""``rp2`` without rp2040py: the CEC driver can be imported, but using it gives a clear error."""

from types import SimpleNamespace
from typing import Any, NoReturn

from muxctl.errors import UserError
from muxctl.sim.shims.rp2.assembler import Constants, asm_pio


def _refuse(*_: object, **__: object) -> NoReturn:
    raise UserError("simulating CEC needs a board with cec_a, and the extra tmdsmux[emulator]")


class _PIO(Constants):
    __init__ = _refuse


MODULES: dict[str, Any] = {
    "rp2": SimpleNamespace(PIO=_PIO, StateMachine=_refuse, DMA=_refuse, asm_pio=asm_pio),
    "uctypes": SimpleNamespace(addressof=_refuse),
}
