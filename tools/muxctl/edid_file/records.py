"""What EEPROM programmers write: Intel HEX, and Motorola S-records."""

import re

from muxctl.edid_file.dump import Dump, DumpError

_START = re.compile(r"[\s>]*+(?=:[0-9a-f]{10}|S[0-9][0-9a-f]{8})", re.IGNORECASE)
# Kinds of record, by their first character and their type
_DATA = (":0", "S1", "S2", "S3")
_BASE_SHIFTS = {":2": 4, ":4": 16}
_ENDS = (":1", "S7", "S8", "S9")


def dumps(lines: list[str]) -> list[Dump]:
    """A dump for each end record, as files may have been joined. Other lines are comments."""
    found: list[Dump] = []
    pieces: list[tuple[int, int, bytes]] = []  # address, line, data
    base = 0
    for number, line in enumerate(lines, 1):
        if not (start := _START.match(line)):
            continue
        kind, address, data = _record(line[start.end() :], number)
        if kind in _DATA:
            pieces.append((base + address, number, data))
        elif kind in _BASE_SHIFTS:
            base = int.from_bytes(data) << _BASE_SHIFTS[kind]
        elif kind in _ENDS:
            found += _joined(pieces)
            pieces, base = [], 0
    return found + _joined(pieces)


def are_in(lines: list[str]) -> bool:
    return any(map(_START.match, lines))


def _record(text: str, line: int) -> tuple[str, int, bytes]:
    """One record's kind, address and data.

    bincopy can read a whole file, but then allows no comments, and its errors name no line.
    """
    import bincopy  # only when needed, because the import takes 0.1 s

    record = "".join(re.split("[;#]|//", text, maxsplit=1)[0].upper().split())
    unpack = bincopy.unpack_ihex if record[0] == ":" else bincopy.unpack_srec
    try:
        kind, address, _, data = unpack(record)
    except ValueError:
        raise DumpError(f"line {line}: the record is not whole bytes of hex") from None
    except bincopy.Error:
        raise DumpError(f"line {line}: the record's length, type or checksum is wrong") from None
    return f"{record[0]}{kind}", address, bytes(data)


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
