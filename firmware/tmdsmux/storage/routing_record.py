"""The settings that switching changes, packed so that they fit a small file on any board.

    4 bytes    CRC-32 of the rest, continued from the CRC of the settings file that it amends
    4 bytes    CRC-32 of the name of the preset in force, or 0
    1 byte     1 if the buttons are locked
    and for each output:
    1 byte     the first letter of its auto mode
    1 byte     its manual input, or 0
    1 byte     bit 0: it is off. Bits 1 and 2: its entry in "yielding", as an index of YIELDS
    n bytes    its inputs, best first

The largest record is 149 bytes, for 17 inputs and 7 outputs. settings/latest_routes.py reads it.

A record that is waiting to be written is also kept in the last 256 bytes of the USB controller's
RAM, which a soft reset does not clear. TinyUSB fills that RAM from the bottom, and the REPL's
endpoints take under 1 kB of its 4 kB.
"""

import struct
from binascii import crc32

from machine import mem32
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.records import Prefs, Yields

PATH = "/tmdsmux.routes"
KEYS = ("outputs", "yielding", "locked", "preset")  # the sections of the settings that it holds

YIELDS: tuple[Yields, ...] = (False, True, "port")
USB_RAM = 0x5010_0F00


def encode(prefs: Prefs, file_crc: int) -> bytes:
    body = struct.pack("<IB", name_crc(prefs["preset"]), prefs["locked"])
    for rule, yields in zip(prefs["outputs"], prefs["yielding"]):
        flags = rule["off"] | YIELDS.index(yields) << 1
        body += bytes([ord(rule["auto"][0]), rule["input"] or 0, flags] + rule["order"])
    return struct.pack("<I", crc32(body, file_crc)) + body


def put_in_ram(record: bytes) -> None:
    for at in range(0, len(record), 4):
        mem32[USB_RAM + at] = int.from_bytes(record[at : at + 4], "little")


def clear_ram() -> None:
    mem32[USB_RAM] = 0


def name_crc(name: str | None) -> int:
    return crc32(name.encode("utf-8", "surrogatepass")) if name else 0
