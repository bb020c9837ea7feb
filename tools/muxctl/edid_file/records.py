"""What EEPROM programmers write: Intel HEX, and Motorola S-records."""

import re

from muxctl.edid_file.dump import Dump, DumpError

_INTEL = re.compile(r"[\s>]*+:(?=[0-9a-f]{10})", re.IGNORECASE)
_MOTOROLA = re.compile(r"[\s>]*+S([0-9])(?=[0-9a-f]{8})", re.IGNORECASE)


def dumps(lines: list[str]) -> list[Dump]:
    """One for each file of records, where several are joined. Other lines are comments."""
    found: list[Dump] = []
    pieces: list[tuple[int, int, bytes]] = []  # address, line, data
    base = 0
    for number, line in enumerate(lines, 1):
        if start := _INTEL.match(line):
            record = _record(line[start.end() :], number, uncounted=5, total=0x00)
            kind, data = record[3], record[4:-1]
            if kind == 0:
                pieces.append((base + int.from_bytes(record[1:3]), number, data))
            elif kind in (2, 4):
                base = int.from_bytes(data) << (4 if kind == 2 else 16)
            ended = kind == 1
        elif start := _MOTOROLA.match(line):
            record = _record(line[start.end() :], number, uncounted=1, total=0xFF)
            kind = int(start[1])
            if 1 <= kind <= 3:  # with an address of 2, 3 or 4 bytes
                pieces.append((int.from_bytes(record[1 : kind + 2]), number, record[kind + 2 : -1]))
            ended = kind >= 7
        else:
            continue
        if ended:
            found += _joined(pieces)
            pieces, base = [], 0
    return found + _joined(pieces)


def are_in(lines: list[str]) -> bool:
    return any(_INTEL.match(line) or _MOTOROLA.match(line) for line in lines)


def _record(digits: str, line: int, uncounted: int, total: int) -> bytes:
    try:
        record = bytes.fromhex(re.split("[;#]|//", digits, maxsplit=1)[0].strip())
    except ValueError:
        raise DumpError(f"line {line}: the record is not whole bytes of hex") from None
    if len(record) != record[0] + uncounted:
        raise DumpError(f"line {line}: the record is not as long as it says")
    if sum(record) % 256 != total:
        raise DumpError(f"line {line}: the record's checksum is wrong")
    return record


def _joined(pieces: list[tuple[int, int, bytes]]) -> list[Dump]:
    if not pieces:
        return []
    pieces.sort()
    first, first_line, _ = pieces[0]
    whole = bytearray()
    for address, line, data in pieces:
        if address != first + len(whole):
            raise DumpError(
                f"line {line}: the record is for address 0x{address:X}, where "
                f"0x{first + len(whole):X} is next; one is missing or repeated"
            )
        whole += data
    return [Dump(bytes(whole), first_line)]
