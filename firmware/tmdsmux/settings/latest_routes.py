"""Reading the routing record at the start. storage/routing_record.py gives its layout."""

import struct
from binascii import crc32

from machine import mem32
from micropython import const

from tmdsmux.storage.routing_record import USB_RAM, YIELDS, name_crc

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.records import Backup, Prefs, Rule

_HEADER_BYTES = const(9)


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
        if name_crc(name) == preset_crc:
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
        now["yielding"].append(YIELDS[flags >> 1])
    return now


def crc_without_file(defaults: Prefs, set_aside: int) -> int:
    """Stands for the settings file's CRC while there is none, so a record fits only its own board.

    `set_aside` counts the settings files that have been refused, so a refusal voids older records.
    """
    board = f"{defaults['board']} {len(defaults['names'])}x{len(defaults['outputs'])} {set_aside}"
    return int(crc32(board.encode()))


def read_ram() -> bytes:
    """The record that was waiting to be written. Only a soft reset leaves this RAM valid."""
    return struct.pack("<40I", *[mem32[USB_RAM + at] & 0xFFFF_FFFF for at in range(0, 160, 4)])
