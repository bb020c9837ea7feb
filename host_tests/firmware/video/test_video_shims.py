"""The shims against the MicroPython interpreter, and against what MicroPython refuses."""

# ruff: noqa: F821

import random

import pytest

from muxctl.sim.shims.rp2.blocks import VideoBlocks
from muxctl.sim.shims.rp2.chip import BusError
from muxctl.sim.shims.thumb import asm_thumb


@pytest.fixture
def rp2():
    return VideoBlocks().modules["rp2"]


def test_the_assembler_gives_the_datasheet_encodings(rp2):
    @rp2.asm_pio(sideset_init=rp2.PIO.OUT_LOW)
    def program():
        label("top")
        pull(ifempty, noblock).side(1)[7]
        wait(1, irq, rel(2))
        mov(exec, invert(status))
        irq(clear, 3)
        set(pindirs, 31)
        push()
        jmp(not_osre, "top")

    assert list(program[0]) == [0x9FC0, 0x20D2, 0xA08D, 0xC043, 0xE09F, 0x8020, 0x00E0]


@pytest.mark.parametrize(
    "source", [lambda: nop()[32], lambda: nop().side(1), lambda: jmp("x"), lambda: out(x, 33)]
)
def test_the_assembler_refuses_what_does_not_fit(rp2, source):
    with pytest.raises(rp2.PIOASMError):
        rp2.asm_pio()(source)


def test_a_program_cannot_see_its_module(rp2):
    with pytest.raises(NameError, match="random"):
        rp2.asm_pio()(lambda: random)


def test_thumb_refuses_to_leave_its_buffers():
    @asm_thumb
    def halfword_at(r0, r1):
        add(r0, r0, r1)
        ldrh(r0, [r0, 0])

    assert halfword_at(b"\0\0\x34\x12", 2) == 0x1234
    for offset in -2, 1, 4:
        with pytest.raises(AssertionError, match="unaligned, or in no buffer"):
            halfword_at(bytes(4), offset)


def test_dma_refuses_bad_fields_and_closed_channels(rp2):
    channel = rp2.DMA()
    with pytest.raises(ValueError, match="bad field value"):
        channel.pack_ctrl(ring_size=16)
    with pytest.raises(TypeError):
        channel.pack_ctrl(ring=1)
    channel.close()
    with pytest.raises(ValueError, match="closed"):
        channel.ctrl = 0


def test_dma_past_the_end_of_a_buffer_is_a_bus_error(rp2):
    channel, source, target = rp2.DMA(), bytearray(b"12345678"), bytearray(12)
    with pytest.raises(BusError, match="no live buffer"):
        channel.config(read=source, write=target, count=3, ctrl=channel.pack_ctrl(), trigger=True)
    assert target == b"12345678\0\0\0\0"
