"""The two PIO programs of a CEC wire. They fill PIO1, and both wires share them.

A cycle is 25 us. The pin's output stays low, so its direction pulls the wire down or lets it go.
A bit starts with a falling edge and lasts 2.4 ms: a one is low for 0.6 ms, and a zero for 1.5 ms.
"""

# The assembler supplies its mnemonics as globals while it runs each function.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined, call-overload, untyped-decorator"

from micropython import const
from rp2 import PIO, asm_pio

CYCLE_US = const(25)
OFFSET_IN_PIO1 = const(2)  # where in an assembled program rp2 notes its address, or -1
LOOK = const(1)  # where `send` is entered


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

    Two samples are of the data, so that a spike shows. The third is of the end of the bit, and is
    low only in a start bit, which pushes whatever there is and begins afresh.

    X is how our address looks in those samples. Y counts the bits down to an ACK bit. OSR is only a
    flag: it is not empty while the frame is known to be for us. Times are from the falling edge.
    The ACK bit of a header runs up to 0.125 ms later, which every limit has room for.
    """
    label("bit")
    wait(0, pin, 0)[4]
    jmp(pin, "bit")  # 0.125 ms: it was only a spike
    jmp(y_dec, "sample")

    jmp(not_osre, "acknowledge")
    mov(osr, isr)
    out(null, 3)  # EOM
    out(y, 12)  # the destination. If it is another's, this count outlasts any frame.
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
    """Wait for a free wire, then play phases for as long as they come.

    X is the wait, in tenths of a millisecond, and Y the wait after somebody else has had the wire.
    A phase is an instruction, which sets the pin and delays, and the level that the wire must then
    have. The wrong level is lost arbitration, a missing ACK or an error signal, and it stops.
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
    jmp(x_dec, "stop")  # if it is rightly low, this leaves X non-zero for the next line
    label("high")
    jmp(x_dec, "phase")[15]
    label("stop")
    irq(block, rel(0))
