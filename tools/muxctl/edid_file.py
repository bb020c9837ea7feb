"""Runs the firmware's EDID decoder on a file, which is binary or has a hex dump in it."""

import json
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from muxctl.errors import UserError
from muxctl.loader import Loader

MAX_BYTES = 1 << 20
_HEADER = "00ffffffffffff00"
# What edid-decode, an Xorg log or a C array has in front of the bytes.
_LABEL = re.compile(r".*[:=](?:\s|$)")
_SEPARATORS = re.compile(r"""[\s,:;"'`<>{}\[\]\ufeff]+""")
_DIGITS = re.compile("[0-9a-f]*")


def decode_file(path: Path) -> dict[str, Any]:
    """Decode the one EDID in a file, or on standard input if the path is "-"."""
    from_stdin = str(path) == "-"
    source = "standard input" if from_stdin else path
    try:
        if from_stdin:
            data = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            with path.open("rb") as file:
                data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise UserError(f"{source}: cannot read it ({error.strerror})") from None
    if len(data) > MAX_BYTES:
        raise UserError(f"{source}: over the limit of {MAX_BYTES >> 20} MiB for an EDID dump")

    edid = Loader().load("tmdsmux.edid.decode")
    whole = (raw[: 128 * edid.block_count(raw)] for raw in _candidates(data))
    found: list[dict[str, Any]] = [edid.decode(raw) for raw in dict.fromkeys(whole)]
    if not found:
        raise UserError(
            f"{source}: no EDID found; give a binary EDID, or a hex dump from xrandr --verbose or"
            " edid-decode, whose bytes start 00 ff ff ff ff ff ff 00"
        )
    if len(found) > 1:
        names = ", ".join(info["name"] or "unnamed" for info in found[:8])
        more = ", ..." if len(found) > 8 else ""
        raise UserError(f"{source}: holds {len(found)} EDIDs ({names}{more}); give one at a time")
    return found[0]


def describe(info: Mapping[str, Any]) -> str:
    """A decoded EDID as a few lines for a person."""
    mode = None
    if info["width"]:
        size = f"{info['width']}x{info['height']}{'i' if info['interlaced'] else ''}"
        mode = f"{size} at {info['refresh_hz']:g} Hz, {info['pixel_clock_mhz']:g} MHz"
    max_mhz = info["max_pixel_clock_mhz"]
    rows = [
        ("Manufacturer", info["manufacturer"]),
        ("Name", info["name"]),
        ("Preferred mode", mode),
        ("Highest clock", max_mhz and f"{max_mhz:g} MHz"),
        ("Interface", info["interface"]),
        ("Blocks", info["blocks"]),
        *(("Error", error) for error in info["errors"]),
    ]
    return "\n".join(f"{label + ':':16}{value or 'unknown'}" for label, value in rows)


def _candidates(data: bytes) -> list[bytes]:
    """The bytes from each EDID header up to the next, or to the end of its stretch of hex."""
    if data.startswith(bytes.fromhex(_HEADER)):
        digits = data.hex()
    else:
        # JSON's test tells UTF-8, UTF-16 and UTF-32 apart, with or without a byte-order mark.
        text = data.decode(json.detect_encoding(data), errors="replace")
        digits = "".join(map(_hex_digits, text.lower().splitlines()))
    pieces = (rest.partition("|")[0] for rest in digits.split(_HEADER)[1:])
    return [bytes.fromhex(_HEADER + piece[: len(piece) // 2 * 2]) for piece in pieces]


def _hex_digits(line: str) -> str:
    """The digits of a line of hex, or "|" for a line of anything else."""
    label = _LABEL.match(line)
    words = _SEPARATORS.split(line[label.end() if label else 0 :])
    digits = "".join(word[2:].zfill(2) if word.startswith("0x") else word for word in words)
    return digits if _DIGITS.fullmatch(digits) else "|"
