"""The firmware's EDID codec, run on the host."""

from functools import cache
from typing import Any

from muxctl.loader import Loader

HEADER = bytes.fromhex("00ffffffffffff00")
BLOCK = 128

_loader = cache(Loader)


def module(name: str) -> Any:
    return _loader().load(f"tmdsmux.edid.{name}")


def decode(raw: bytes) -> dict[str, Any]:
    info: dict[str, Any] = module("decode").decode(raw)
    return info


def size(raw: bytes) -> int:
    """How many bytes the EDID should have, judging by its first blocks."""
    return BLOCK * int(module("layout").block_count(raw))


def checksums_hold(raw: bytes) -> bool:
    return not any(sum(raw[at : at + BLOCK]) % 256 for at in range(0, len(raw), BLOCK))
