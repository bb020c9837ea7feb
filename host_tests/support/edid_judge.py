"""What Debian's edid-decode makes of an EDID: the independent judge of the codec."""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

from muxctl.sim.edids import make_edid

FOLDER = Path(os.environ["TMDSMUX_EDIDS"]) if os.environ.get("TMDSMUX_EDIDS") else None
COLLECTION = sorted(FOLDER.rglob("*.bin")) if FOLDER else []
REAL = COLLECTION[:30]
HOW_TO_SUPPLY = "set TMDSMUX_EDIDS to a folder of real displays' EDIDs, as *.bin"
NO_REAL = pytest.param(None, marks=pytest.mark.skip(reason=HOW_TO_SUPPLY))
needs_real = pytest.mark.skipif(not REAL, reason=HOW_TO_SUPPLY)
each_real = pytest.mark.parametrize("path", REAL or [NO_REAL], ids=lambda path: path and path.stem)
needs_edid_decode = pytest.mark.skipif(
    not shutil.which("edid-decode"), reason="edid-decode is not installed"
)

_TIMING = re.compile(r"(\d+)x(\d+)(i?) +([\d.]+) Hz +\d+:\d+ +[\d.]+ kHz +([\d.]+) MHz")
_AUDIO = re.compile(r"^    (\S.*):\n      Max channels: (\d+)\n.*rates \(kHz\):(.*)", re.MULTILINE)


def edid_decode(raw, *options):
    done = subprocess.run(["edid-decode", *options], input=raw, capture_output=True)
    return done.stdout.decode(errors="replace")


def patched(raw, changes):
    """An EDID with bytes replaced at the given offsets, and its checksums made right."""
    data = bytearray(raw)
    for offset, new in changes.items():
        data[offset : offset + len(new)] = new
    for start in range(0, len(raw), 128):
        data[start + 127] = -sum(data[start : start + 127]) % 256
    return bytes(data[: len(raw)])


def television(name, *blocks, flags=0xF1, mode=(3840, 2160, 60, 594, 600)):
    """A display with these CTA-861 data blocks, in hex."""
    data = bytes.fromhex(" ".join(blocks))
    extension = bytes([2, 3, 4 + len(data), flags]) + data
    return patched(make_edid(name, *mode), {128: extension.ljust(127, b"\0")})


def timings(text):
    """(width, height, "i" or "", Hz, MHz) of each timing in edid-decode's output."""
    return [
        (int(width), int(height), scan, round(float(hz)), float(mhz))
        for width, height, scan, hz, mhz in _TIMING.findall(text)
    ]


@dataclass
class Verdict:
    text: str
    timings: list
    failures: set  # without their numbers, which move when a descriptor does
    audio: set
    hdmi: bool

    @property
    def modes(self):
        return {timing[:4] for timing in self.timings}


def judge(raw):
    text = edid_decode(raw, "--check", "--skip-hex-dump")
    assert "EDID conformity" in text
    body, _, failures = text.partition("\nFailures:\n")
    body = body.partition("\nWarnings:\n")[0]
    return Verdict(
        body,
        timings(body),
        {re.sub(r"\d+", "N", line) for line in failures.splitlines() if line.startswith(" ")},
        set(_AUDIO.findall(body)),
        "Vendor-Specific Data Block (HDMI)" in body,
    )


def allowed_modes(listed):
    """Those listed and 640x480; and 1080p60 and 720p60, if none listed has 720p's size."""
    enough = any(width >= 1280 and height >= 720 for width, height, *_ in listed)
    stand_ins = set() if enough else {(1920, 1080, "", 60), (1280, 720, "", 60)}
    return listed | stand_ins | {(640, 480, "", 60)}
