"""The settings that switching changes, packed so that they fit a small file on any board.

    4 bytes    CRC-32 of the rest, continued from the CRC of the settings file that it amends
    4 bytes    CRC-32 of the name of the preset in force, or 0
    1 byte     1 if the buttons are locked
    and for each output:
    1 byte     the first letter of its auto mode
    1 byte     its manual input, or 0
    1 byte     bit 0: it is off. Bits 1 and 2: whose manual route yields, as an index of _YIELDS
    n bytes    its inputs, best first

The largest record is 149 bytes, for 17 inputs and 7 outputs.

A record that is waiting to be written is also kept in the last 256 bytes of the USB controller's
RAM, which a soft reset does not clear. TinyUSB fills that RAM from the start, and the REPL's
endpoints take under 1 kB of its 4 kB.
"""

import struct
from binascii import crc32

from machine import mem32
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.records import Backup, Prefs, Rule, Yields

PATH = "/tmdsmux.routes"
KEYS = ("outputs", "yielding", "locked", "preset")  # the sections of the settings that it holds

_YIELDS: tuple[Yields, ...] = (False, True, "port")
_HEADER_BYTES = const(9)
_USB_RAM = 0x5010_0F00


def encode(prefs: Prefs, file_crc: int) -> bytes:
    body = struct.pack("<IB", _name_crc(prefs["preset"]), prefs["locked"])
    for rule, yields in zip(prefs["outputs"], prefs["yielding"]):
        flags = rule["off"] | _YIELDS.index(yields) << 1
        body += bytes([ord(rule["auto"][0]), rule["input"] or 0, flags] + rule["order"])
    return struct.pack("<I", crc32(body, file_crc)) + body


def applied(filed: Backup, record: bytes, file_crc: int, modes: list[str]) -> Backup | None:
    """The settings file's contents, amended by a record. None if the record is not of that file."""
    step = 3 + len(filed["names"])
    end = _HEADER_BYTES + step * len(filed["outputs"])
    if record[:4] != struct.pack("<I", crc32(record[4:end], file_crc)) or len(record) < end:
        return None
    preset_crc, locked = struct.unpack_from("<IB", record, 4)
    now = filed.copy()
    now["locked"], now["preset"], now["outputs"], now["yielding"] = bool(locked), None, [], []
    for name in filed["presets"]:
        if _name_crc(name) == preset_crc:
            now["preset"] = name
    by_letter = {ord(mode[0]): mode for mode in modes}
    for at in range(_HEADER_BYTES, end, step):
        letter, input, flags = record[at : at + 3]
        rule: Rule = {
            "auto": by_letter[letter],
            "input": input or None,
            "off": bool(flags & 1),
            "order": list(record[at + 3 : at + step]),
        }
        now["outputs"].append(rule)
        now["yielding"].append(_YIELDS[flags >> 1])
    return now


def crc_without_file(defaults: Prefs, set_aside: int) -> int:
    """Stands for the settings file's CRC while there is none, so a record fits only its own board.

    `set_aside` counts the files that have been refused: each of those ends the record before it.
    """
    board = f"{defaults['board']} {len(defaults['names'])}x{len(defaults['outputs'])} {set_aside}"
    return int(crc32(board.encode()))


def put_in_ram(record: bytes) -> None:
    for at in range(0, len(record), 4):
        mem32[_USB_RAM + at] = int.from_bytes(record[at : at + 4], "little")


def clear_ram() -> None:
    mem32[_USB_RAM] = 0


def read_ram() -> bytes:
    """Believe this only after a soft reset."""
    return struct.pack("<40I", *[mem32[_USB_RAM + at] & 0xFFFF_FFFF for at in range(0, 160, 4)])


def _name_crc(name: str | None) -> int:
    return crc32(name.encode("utf-8", "surrogatepass")) if name else 0
