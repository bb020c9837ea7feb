"""The video firmware on the video shims, with as little of ``machine`` as it needs."""

import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

from muxctl.loader import Loader
from muxctl.resources import FIRMWARE
from muxctl.sim.equipment.dvi.receiver import Receiver
from muxctl.sim.shims import framebuf
from muxctl.sim.shims.rp2.blocks import VideoBlocks
from muxctl.sim.shims.thumb import asm_thumb

PAIRS = {"clock": [14, 15], "data0": [12, 13], "data1": [18, 19], "data2": [16, 17]}
TINY = ((4, 10, 6, 64), (4, 2, 5, 6))  # 17 lines: like 525, just over a power of two
DARK, LIGHT = (0x10,) * 3, (0xEF,) * 3
BARS = ["ffffff", "ffff00", "00ffff", "00ff00", "ff00ff", "ff0000", "0000ff", "000000"]
MICROPYTHON = SimpleNamespace(const=lambda value: value, viper=lambda f: f, asm_thumb=asm_thumb)


class VideoRig:
    def __init__(self, pairs=PAIRS, overclock=True):
        self.blocks, self.pairs = VideoBlocks(), pairs
        self.hz, self.history = 125_000_000, []
        self.boot()
        if overclock:
            self.load("clock").raise_clock()

    def boot(self):
        machine = SimpleNamespace(freq=self._freq, mem32=self)
        time = SimpleNamespace(sleep_ms=lambda ms: self.history.append(("sleep_ms", ms)))
        self.rp2 = self.blocks.modules["rp2"]
        shims = {"machine": machine, "time": time, "micropython": MICROPYTHON}
        self.loader = Loader(self.blocks.modules | shims | {"framebuf": framebuf.MODULE})
        self.generator = self.load("generator").Generator(self.pairs)

    def load(self, module):
        return self.loader.load(f"tmdsmux.video.{module}")

    def receiver(self):
        return Receiver(self.blocks.probe(self.pairs))

    def play_symbols(self, playlists):
        return self._play("raw", self.load("chain").Chain(playlists))

    def play_picture(self, picture, in_colour=False):
        self.scan = self.load("scan").Scan(picture)
        self.scan.select(in_colour)
        return self._play("mono", self.scan)

    def _play(self, program, feed):
        transmitter = self.load("transmitter").Transmitter(self.pairs)
        transmitter.start(getattr(self.load("programs"), program), feed)
        return transmitter

    def __getitem__(self, address):
        return self.blocks.read32(address)

    def __setitem__(self, address, value):
        self.blocks.write32(address, value)

    def _freq(self, hz=None):
        if hz is None:
            return self.hz
        self.hz = hz
        self.history.append(("freq", hz, self.blocks.core_volts))
        return None


def rgb(pixels):
    return b"".join(bytes(pixel) for pixel in pixels)


def drawn(frame, width=640, height=480):
    """What a FrameBuffer should look like on a display."""
    return rgb(LIGHT if frame.pixel(x, y) else DARK for y in range(height) for x in range(width))


def painted(canvas, width=640, height=480):
    """What a Canvas should look like on a display."""
    levels = [[0xEF if colour & bit else 0x10 for bit in (4, 2, 1)] for colour in range(8)]
    return rgb(levels[canvas.pixel(x, y)] for y in range(height) for x in range(width))


def bars_line(width):
    return b"".join(bytes.fromhex(colour) * (width // 8) for colour in BARS)


@cache
def compiled_video():
    """The video package as it goes on a Pico."""
    files = {}
    with TemporaryDirectory() as folder:
        output = Path(folder, "out.mpy")
        for source in [*FIRMWARE.glob("tmdsmux/video/**/*.py"), *FIRMWARE.glob("tmdsmux/*.py")]:
            command = [sys.executable, "-m", "mpy_cross", "-march=armv6m", "-s", source.name]
            subprocess.run([*command, "-o", output, source], check=True)
            files[source.relative_to(FIRMWARE).with_suffix(".mpy").as_posix()] = output.read_bytes()
    return files
