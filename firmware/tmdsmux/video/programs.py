"""The two PIO programs. Each drives a pair by side-set, one bit on every system clock.

Both jump to addresses taken from data, so both are 32 instructions long: nothing shorter is sure
to load at address 0. State machines 0 to 2 send the data lanes and start at 0. State machine 3
starts at CLOCK_ADDRESS, in the only loop that uses the wrap.
"""

# The assembler supplies its mnemonics as globals while it runs each function.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined, call-overload, untyped-decorator"

from micropython import const
from rp2 import PIO, asm_pio

CLOCK_ADDRESS = const(30)

_PAIR = [PIO.OUT_LOW, PIO.OUT_HIGH]


@asm_pio(
    sideset_init=_PAIR,
    out_shiftdir=PIO.SHIFT_RIGHT,
    autopull=True,
    pull_thresh=20,
    fifo_join=PIO.JOIN_TX,
)
def raw() -> None:
    """Send the low 20 bits of each word. Each bit is a jump, to a side-set of 0 or of 1."""
    zero, one = 0b10, 0b01
    out(pc, 1).side(zero)
    out(pc, 1).side(one)
    for _ in range(28):
        nop().side(zero)

    wrap_target()
    nop().side(one)[4]
    nop().side(zero)[4]


@asm_pio(sideset_init=_PAIR, out_shiftdir=PIO.SHIFT_RIGHT, autopull=True, fifo_join=PIO.JOIN_TX)
def mono() -> None:
    """Turn a stream of commands and one-bit pixels (see picture.py) into TMDS symbols.

    Side-set and delays spell out each symbol, which leaves the instructions themselves free to
    count and fetch. Every path from one ``mov(pc, isr)`` to the next takes 10 cycles. In the
    order sent, the six symbols are:

        control 00   00  101010 11        dark,  0x10   0000 1111 10
        control 01   110 101010  0        light, 0xEF   0000 1111 01
        control 10   00  101010 10
        control 11   110 101010  1        Both pixels have five ones: disparity stays at 0.

    ISR is the address of this run's symbol, and Y counts the run down. The last symbol of a run
    fetches the next command: 10 bits of count, and 6 that ``in_(null, 2)`` turns into an address.
    Lane 0 shifts ISR right, and gets the top four of the 6. Lanes 1 and 2 shift left, and get 4
    times the bottom two. So one stream gives syncs to lane 0 and control 00 to the others.
    """
    zero, one = 0b10, 0b01
    set_x = 0xE020  # set(x, label), which the assembler has no spelling for

    # Address 2 * code: the start of a control symbol. X gets the address of the symbol's end.
    word(set_x, "end_11").side(zero)
    jmp("middle").side(zero)
    word(set_x, "end_0").side(one)
    jmp("third").side(one)
    word(set_x, "end_10").side(zero)
    jmp("middle").side(zero)
    word(set_x, "end_1").side(one)
    jmp("third").side(one)

    # Address 8: a pixel.
    out(x, 1).side(zero)[2]
    jmp(y_dec, "more_pixels").side(zero)
    out(y, 10).side(one)
    out(isr, 6).side(one)
    in_(null, 2).side(one)
    label("shade")
    jmp(not_x, "end_10").side(one)
    jmp("end_1").side(zero)
    label("more_pixels")
    jmp("shade").side(one)[2]

    label("third")
    nop().side(zero)
    label("middle")
    jmp(y_dec, "more_control").side(one)
    out(y, 10).side(zero)
    out(isr, 6).side(one)
    in_(null, 2).side(zero)
    label("fetched")
    nop().side(one)
    mov(pc, x).side(zero)
    label("more_control")
    nop().side(zero)
    nop().side(one)
    jmp("fetched").side(zero)

    label("end_11")
    nop().side(one)
    label("end_1")
    mov(pc, isr).side(one)
    label("end_10")
    nop().side(one)
    label("end_0")
    mov(pc, isr).side(zero)

    wrap_target()
    nop().side(one)[4]
    nop().side(zero)[4]
