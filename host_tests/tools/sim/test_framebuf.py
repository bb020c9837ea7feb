"""The framebuf shim, held to the MicroPython interpreter's own."""

import random
import subprocess
import sys
from pathlib import Path

import pytest

from muxctl.sim.shims import framebuf

# For each format: the bytes of a 37 x 30 buffer whose stride is 50, and the highest colour to try
FORMATS = {
    "MONO_HMSB": (7 * 30, 1),
    "MONO_HLSB": (7 * 30, 1),
    "MONO_VLSB": (50 * 4, 1),
    "GS2_HMSB": (13 * 30, 4),
    "GS4_HMSB": (25 * 30, 17),
    "GS8": (50 * 30, 300),
    "RGB565": (100 * 30, 70_000),
}


@pytest.mark.parametrize("format", FORMATS)
def test_framebuf_draws_what_micropython_draws(tmp_path, format):
    size, top = FORMATS[format]
    dice = random.Random(2)

    def numbers(count, low=-9, high=45):
        return ", ".join(str(dice.randint(low, high)) for _ in range(count))

    script = f"b = bytearray({size})\nf = framebuf.FrameBuffer(b, 37, 30, framebuf.{format}, 50)\n"
    script += "s = framebuf.FrameBuffer(bytearray(b'a sprite'), 11, 4, framebuf.MONO_HMSB)\n"
    for _ in range(100 if format == "MONO_HMSB" else 25):
        for call in (
            f"fill_rect({numbers(4)}, {numbers(1, 0, top)})",
            f"rect({numbers(4)}, {numbers(2, 0, 1)})",
            f"hline({numbers(3)}, {numbers(1, 0, top + 1)})",
            f"vline({numbers(3)}, {numbers(1, 0, top + 1)})",
            f"line({numbers(4)}, {numbers(1, 0, top)})",
            f"ellipse({numbers(2)}, {numbers(2, 0, 20)}, {numbers(2, 0, 1)}, {numbers(1, 0, 15)})",
            f"scroll({numbers(2, -9, 9)})",
            f"blit(s, {numbers(2)}, {numbers(1, -1, 1)})",
            f"blit((b'icon', 4, 8, 0), {numbers(2)}, -1, (b'az', 2, 1, framebuf.GS8))",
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


def test_a_driver_may_override_any_method():
    class Rotated(framebuf.FrameBuffer):
        def pixel(self, *_):
            raise AssertionError

        fill_rect = hline = pixel

    Rotated(buffer := bytearray(8), 8, 8, framebuf.MONO_VLSB).line(0, 0, 7, 7, 1)
    assert list(buffer) == [1 << bit for bit in range(8)]
