"""The shims against the MicroPython interpreter, and against what MicroPython refuses."""

# ruff: noqa: F821

import random
import subprocess
import sys
from pathlib import Path

import pytest

from muxctl.sim.shims import framebuf
from muxctl.sim.shims.rp2.blocks import VideoBlocks
from muxctl.sim.shims.rp2.chip import BusError
from muxctl.sim.shims.thumb import asm_thumb


@pytest.fixture
def rp2():
    return VideoBlocks().modules["rp2"]


def test_framebuf_draws_what_micropython_draws(tmp_path):
    dice = random.Random(2)

    def numbers(count, low=-9, high=45):
        return ", ".join(str(dice.randint(low, high)) for _ in range(count))

    script = "b = bytearray(7 * 30)\nf = framebuf.FrameBuffer(b, 37, 30, framebuf.MONO_HMSB, 50)\n"
    script += "s = framebuf.FrameBuffer(bytearray(b'a sprite'), 11, 4, framebuf.MONO_HMSB)\n"
    for _ in range(100):
        for call in (
            f"fill_rect({numbers(4)}, {numbers(1, 0, 1)})",
            f"rect({numbers(4)}, {numbers(2, 0, 1)})",
            f"hline({numbers(3)}, {numbers(1, 0, 2)})",
            f"vline({numbers(3)}, {numbers(1, 0, 2)})",
            f"line({numbers(4)}, {numbers(1, 0, 1)})",
            f"ellipse({numbers(2)}, {numbers(2, 0, 20)}, {numbers(2, 0, 1)}, {numbers(1, 0, 15)})",
            f"scroll({numbers(2, -9, 9)})",
            f"blit(s, {numbers(2)}, {numbers(1, -1, 1)})",
            f"pixel({numbers(2)})",
        ):
            script += f"print({call!r}, f.{call}, b.hex())\n"
    path = tmp_path / "draw.py"
    path.write_text("import framebuf\n" + script)
    micropython = Path(sys.executable).with_name("micropython")
    real = subprocess.run([micropython, path], capture_output=True, text=True, check=True)

    ours = []
    exec(script, {"framebuf": framebuf, "print": lambda *a: ours.append(" ".join(map(str, a)))})
    for got, expected in zip(ours, real.stdout.splitlines(), strict=True):
        assert got == expected


def test_text_keeps_to_eight_by_eight_cells():
    frame = framebuf.FrameBuffer(bytearray(64), 32, 16, framebuf.MONO_HMSB)
    frame.text("|_", 8, 4)
    lit = {(x, y) for x in range(32) for y in range(16) if frame.pixel(x, y)}
    assert lit == {(11, y) for y in range(4, 12)} | {(x, 11) for x in range(17, 22)}


@pytest.mark.parametrize(
    ("buffer", "size", "error"),
    [
        (bytes(8), (8, 8), TypeError),
        (bytearray(7), (8, 8), ValueError),
        (bytearray(8), (0, 8), ValueError),
    ],
)
def test_framebuf_refuses_a_bad_buffer(buffer, size, error):
    with pytest.raises(error):
        framebuf.FrameBuffer(buffer, *size, framebuf.MONO_HMSB)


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
