"""The two PIO programs of a CEC wire. They fill a PIO block, and both wires share them.

A cycle is 25 us. The pin's output level stays low: its direction pulls or releases the wire.
A bit starts with a falling edge and lasts 2.4 ms: a one is low for 0.6 ms, and a zero for 1.5 ms.
"""

# The assembler supplies its mnemonics as globals while it runs each function.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined, call-overload, untyped-decorator"

from micropython import const
from rp2 import PIO, asm_pio

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

CYCLE_US = const(25)
LOOK = const(1)  # the address of "look" in `send`, where each attempt begins

# An assembled program is a list. This item is its address in PIO0, or -1 if it is not loaded there.
# The next item is the same for PIO1.
OFFSET_IN_PIO0 = const(1)


@asm_pio(
    set_init=PIO.IN_LOW,
    in_shiftdir=PIO.SHIFT_LEFT,
    out_shiftdir=PIO.SHIFT_RIGHT,
    autopush=True,
    push_thresh=30,
    pull_thresh=15,
)
def receive() -> None:
    """Sample each bit three times, push a word for each block of ten, and acknowledge.

    Two samples are of the data: if they differ, there was a spike. The third is taken at 1.8 ms,
    when only a start bit is still low. A start bit pushes the samples so far, and begins a frame.

    X holds the twelve samples that our logical address would give as a destination. Y counts the
    bits down to the next ACK bit. OSR is only a flag: it is not empty while the frame is known to
    be for us. The times noted below are from the bit's falling edge. In a header's ACK bit they are
    up to 0.125 ms later, because of the comparison, which is within every CEC limit.
    """
    label("bit")
    wait(0, pin, 0)[4]
    jmp(pin, "bit")  # 0.125 ms: it was only a spike
    jmp(y_dec, "sample")

    jmp(not_osre, "acknowledge")
    mov(osr, isr)
    out(null, 3)  # EOM
    out(y, 12)  # the destination. If it is not ours, Y is now too large to run out in a frame.
    jmp(x_not_y, "sample")

    label("acknowledge")
    set(pindirs, 1)[31]  # by 0.325 ms
    mov(osr, x)[16]
    set(y, 9)
    set(pindirs, 0)[12]  # 1.45 ms
    in_(null, 2)
    jmp("end")

    label("sample")
    nop()[30]
    in_(pins, 1)[5]  # 0.95 ms
    in_(pins, 1)[27]  # 1.1 ms
    label("end")
    in_(pins, 1)  # 1.8 ms
    jmp(pin, "bit")

    push(noblock)
    out(null, 32)
    set(y, 9)
    wait(1, pin, 0)


@asm_pio(set_init=PIO.IN_LOW, out_shiftdir=PIO.SHIFT_RIGHT, autopull=True)
def send() -> None:
    """Wait for the wire to be free, then play the phases that DMA supplies.

    X is the free time to wait for, in tenths of a millisecond. Whenever another device pulls the
    wire, the wait starts again from Y. A phase is one word. Its low half is an instruction, which
    sets the pin and delays, and its high half is the level that the wire must then have. A wrong
    level means lost arbitration, a missing ACK or an error signal: the machine raises its IRQ flag
    and stops.
    """
    wrap_target()
    mov(x, y)[7]
    label("look")
    jmp(pin, "free")
    wrap()
    label("free")
    jmp(x_dec, "look")[2]

    label("phase")
    out(exec, 16)
    out(x, 16)
    jmp(pin, "high")
    jmp(x_dec, "stop")  # if a low was expected, X wraps, so the next line goes on to "phase"
    label("high")
    jmp(x_dec, "phase")[15]
    label("stop")
    irq(block, rel(0))


PROGRAMS: tuple[Any, ...] = (send, receive)
