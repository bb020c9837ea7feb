"""The ways of writing bytes as numbers. An EDID's fixed header shows which one a dump uses."""

import re
from dataclasses import dataclass
from functools import cached_property

from muxctl.edid_file.codec import HEADER

_PUNCTUATION = r"""[\s,;:|"'`<>{}()\[\]\\\u200b\ufeff\u2018-\u201d-]"""
_COMMENT = r"/\*.{0,500}?\*/|(?://|#)[^\n]{0,500}+"
_RADIX = r"(?:0x|\$|&h|8'h)"
_GAP = re.compile(rf"(?:{_PUNCTUATION}++|{_COMMENT})*+")
# This pattern is tried at every place in a file, so its repeats are bounded.
_SHORT_GAP = rf"(?:{_PUNCTUATION}{{1,99}}+|/\*[^*\n]{{0,99}}+\*/|(?://|#)[^\n#]{{0,99}}+\n){{1,4}}+"


@dataclass(frozen=True)
class Row:
    digits: str  # hex, two to a byte
    rest: str  # the line after its last number

    @property
    def leftover(self) -> str:
        """What follows the numbers, unless it is only punctuation and comments."""
        return self.rest[_past_gap(self.rest, 0) :]


@dataclass(frozen=True)
class Notation:
    """Numbers of `size` bytes, low byte first. Size 0 is hex digits in order, however grouped."""

    base: int
    size: int

    @cached_property
    def header(self) -> str:
        """A regular expression for the EDID header in this notation."""
        if not self.size:
            between = rf"h?(?:{_SHORT_GAP})?{_RADIX}?"
            return rf"(?:{_RADIX}00?|00)(?:{between}ff){{6}}{between}00?"
        words = (HEADER[at : at + self.size] for at in range(0, len(HEADER), self.size))
        style = {2: "b", 8: "o", 10: "d", 16: "x"}[self.base]
        numbers = (format(int.from_bytes(word, "little"), style) for word in words)
        radix = f"{_RADIX}?" if self.base == 16 else ""
        return _SHORT_GAP.join(f"{radix}0{{0,7}}{number}" for number in numbers) + r"\b"

    @cached_property
    def _number(self) -> re.Pattern[str]:
        digit = {2: "[01]", 8: "[0-7]", 10: "[0-9]", 16: "[0-9a-f]"}[self.base]
        count = "{1,16}" if self.size else "+"
        return re.compile(rf"({_RADIX})?({digit}{count}+)h?(?!\w|\.\S)", re.IGNORECASE)

    def row(self, text: str, most: int) -> Row:
        """The numbers that a line starts with, until there are `most` hex digits."""
        digits, end = "", 0
        while len(digits) < most and (number := self._number.match(text, _past_gap(text, end))):
            if not self.size:
                digits += number[2].zfill(2) if number[1] else number[2]
            elif (value := int(number[2], self.base)) < 256**self.size:
                digits += value.to_bytes(self.size, "little").hex()
            else:
                break
            end = number.end()
        return Row(digits, text[end:])


HEX = Notation(16, 0)
# The header reads the same backwards, so only later bytes tell LONG_WORDS from HEX.
LONG_WORDS = Notation(16, 8)  # od -t x8
NOTATIONS = (
    HEX,
    Notation(16, 1),  # with no leading zeros
    Notation(16, 2),  # hexdump, od -x
    Notation(16, 4),  # xxd -e
    Notation(10, 1),  # PowerShell, JSON
    Notation(8, 1),  # od -b
    Notation(8, 2),  # od
    Notation(2, 1),  # xxd -b
)


def _past_gap(text: str, at: int) -> int:
    gap = _GAP.match(text, at)
    return gap.end() if gap else at
