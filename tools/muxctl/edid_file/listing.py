"""An EDID written out as numbers: finding where a listing starts, and its notation."""

import re
from collections.abc import Iterator
from itertools import islice

from muxctl.edid_file import rows
from muxctl.edid_file.dump import Dump, DumpError
from muxctl.edid_file.encoded import line_at
from muxctl.edid_file.notation import HEX, LONG_WORDS, NOTATIONS, Notation

_HEADER = re.compile(
    r"(?<![\w$&])(?=[0$&f18])(?:" + "|".join(f"({n.header})" for n in NOTATIONS) + ")",
    re.IGNORECASE,
)
_LONG_WORD = re.compile(r"(?:0x)?00f{12}00\b", re.IGNORECASE)
_MAX_MARGIN = 200
_VERSION_AT = 18


def dumps(text: str, most: int) -> Iterator[Dump]:
    """The first `most` listings. Each ends, at the latest, where the next one's line starts."""
    starts = list(islice(_HEADER.finditer(text), most))
    for found, following in zip(starts, [*starts[1:], None], strict=False):
        start, end = found.start(), following.start() if following else len(text)
        if following and (line_end := text.rfind("\n", start, end)) > 0:
            end = line_end
        margin = text[max(0, start - _MAX_MARGIN) : start].rpartition("\n")[2]
        lines = list(enumerate(text[start:end].split("\n"), line_at(text, start)))
        notation = NOTATIONS[(found.lastindex or 1) - 1]
        reading = _read(margin, lines, notation)
        if notation is HEX and _LONG_WORD.match(text, start) and not _is_version_1(reading):
            reading = _read(margin, lines, LONG_WORDS)
        if reading.trouble:
            raise DumpError(reading.trouble)
        yield Dump(reading.data, lines[0][0])


def _read(margin: str, lines: rows.Lines, notation: Notation) -> rows.Reading:
    return rows.with_offsets(margin, lines, notation) or rows.plain(margin, lines, notation)


def _is_version_1(reading: rows.Reading) -> bool:
    return reading.data[_VERSION_AT : _VERSION_AT + 1] == b"\x01"
