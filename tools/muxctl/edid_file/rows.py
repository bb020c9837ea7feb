"""Reading the rows of a listing, from its header on.

The margin is what stands before the header on its line: an offset, a log's time stamp, a label or
a quoting mark. Later rows are expected to have a margin of the same shape.
"""

import re
from dataclasses import dataclass

from muxctl.edid_file import codec
from muxctl.edid_file.dump import MAX_EDID_BYTES
from muxctl.edid_file.notation import Notation, Row

Lines = list[tuple[int, str]]  # each line's number, and its text

_MAX_DIGITS = 2 * MAX_EDID_BYTES
_MAX_ASIDE = 6  # lines in a row that are not data, such as a block's title and column headings
_OFFSET = r"(?:0x|\$)?([0-9a-f]{1,16}+)h?\b"
_LAST_NUMBER = re.compile(rf"(.*?)(?<![\w.:-]){_OFFSET}\W*", re.IGNORECASE)
_LABEL = re.compile(r"(?![0-9a-f]++['\"]).{0,200}(?:[:=](?:\s|$)|=hex:)")  # not a string's end
_HEADINGS = re.compile(r"\b0?0\W++0?1\W++0?2\W++0?3\W++0?4\W++0?5\W++0?6\W++0?7\b")
_MUCH_HEX = re.compile(r"(?:[0-9a-f]{2}\W{0,3}+(?:0x)?){7}", re.IGNORECASE)
_EXTENSION_TAGS = ("02", "10", "40", "50", "60", "70", "f0")


@dataclass
class Reading:
    """The hex digits that have been read so far, and the reason, if any, not to trust them."""

    digits: str
    trouble: str | None = None

    @property
    def data(self) -> bytes:
        return bytes.fromhex(self.digits[: len(self.digits) // 2 * 2])

    def between_blocks(self) -> bool:
        return len(self.digits) % (2 * codec.BLOCK) == 0

    def complete(self) -> bool:
        return len(self.digits) >= 2 * codec.size(Reading(self.digits[: 4 * codec.BLOCK]).data)


def with_offsets(margin: str, lines: Lines, notation: Notation) -> Reading | None:
    """Read rows that start with offsets. None if the margin has no number that changes by row."""
    first = _LAST_NUMBER.fullmatch(margin)
    if not first or "*/" in margin:
        return None
    pattern = re.compile(_shape(first[1]) + _OFFSET, re.IGNORECASE)
    ahead = (pattern.match(line) for _, line in lines[1:_MAX_ASIDE])
    if not any(
        found[1] != first[2] and notation.row(found.string[found.end() :], 2).digits
        for found in ahead
        if found
    ):
        return None
    lines = [(lines[0][0], margin + lines[0][1]), *lines[1:]]
    # Offsets count bytes or rows, in some base. A wrong guess fails within a few rows.
    guesses = (
        _table(pattern, lines, notation, base, by_row)
        for by_row in (False, True)
        for base in (16, 10, 8)
    )
    return max(guesses, key=lambda reading: (not reading.trouble, len(reading.digits)))


def _table(
    pattern: re.Pattern[str], lines: Lines, notation: Notation, base: int, by_row: bool
) -> Reading:
    """Read rows on one guess at their offsets: in this `base`, and counting rows or bytes."""
    reading = Reading("")
    first = previous = Row("", "")
    origin = due = aside = 0
    repeats = False  # a "*" line has stood for copies of the previous row
    for number, line in lines:
        found = pattern.match(line)
        width = len(first.digits)
        row = notation.row(line[found.end() :], width or _MAX_DIGITS) if found else Row("", "")
        heading = reading.between_blocks() and len(row.digits) < width and _HEADINGS.search(line)
        if not found or heading or not (row.digits or (repeats and not row.rest.strip())):
            repeats |= line.strip(" \t>") == "*"
            aside += bool(line.strip())
            if aside > _MAX_ASIDE:
                break
            if not heading and _MUCH_HEX.search(line) and not reading.complete():
                reading.trouble = reading.trouble or _not_a_row(number, row.leftover or line)
            continue

        offset = int(found[1], base) if int(max(found[1].lower()), 16) < base else -1
        if not width:
            first, origin, due, width = row, offset, offset, len(row.digits)
        step = 1 if by_row else max(1, width // 2)
        if repeats and offset > due and (offset - due) % step == 0:
            count = min((offset - due) // step, _MAX_DIGITS // width)
            reading.digits += previous.digits * count
            due = offset
        if offset == origin and reading.between_blocks():  # Each block may count from the start.
            due = origin
        if offset != due:
            if not (reading.trouble or reading.complete()):
                reading.trouble = _out_of_step(number, found[1])
            break

        reading.digits += row.digits
        reading.trouble = _fault(number, row, first)
        if len(row.digits) < width and reading.complete():  # The last row need not be full.
            return Reading(reading.digits[: 2 * codec.size(reading.data)])
        if len(row.digits) < width and reading.between_blocks():
            reading.trouble, step = None, len(row.digits) // 2
        if reading.trouble or len(reading.digits) > _MAX_DIGITS:
            break
        previous, due, aside, repeats = row, due + step, 0, False
    return reading


def _fault(number: int, row: Row, first: Row) -> str | None:
    """What is wrong with a row that has an offset, if it is unlike the first."""
    size = len(first.digits) // 2
    if len(row.digits) < len(first.digits) and re.match(r"[ ,]{1,2}\w", row.rest):
        return _not_a_row(number, row.leftover)
    # A text column stands further off than one more number would.
    longer = re.match(r",? \w", row.rest) and not re.match(r",? \S", first.rest)
    if row.digits and (len(row.digits) != len(first.digits) or longer):
        return f"line {number}: the row does not have {size} bytes, as the first has"
    return None


def _out_of_step(number: int, offset: str) -> str:
    return f"line {number}: offset {offset} does not follow on; a row is missing or out of place"


def _not_a_row(number: int, text: str) -> str:
    word = re.split(r"[\s,]", text.strip(), maxsplit=1)[0]
    return f"line {number}: cannot read {word[:40]!r} as part of the EDID"


def plain(margin: str, lines: Lines, notation: Notation) -> Reading:
    """Read rows that have no offsets. Only the total length can show that a row is lost."""
    shape = re.compile(_shape(margin))
    labelled = bool(_LABEL.match(margin))
    first = notation.row(lines[0][1], _MAX_DIGITS)
    width = len(first.digits)
    has_column = bool(first.leftover)  # text or remarks follow each row's numbers
    reading = Reading(first.digits)
    if _MUCH_HEX.search(first.leftover) and not reading.complete():
        return Reading(first.digits, _not_a_row(lines[0][0], first.leftover))
    aside = 0
    in_comment = "/*" in first.leftover and "*/" not in first.leftover
    for number, line in lines[1:]:
        if in_comment:
            _, closed, line = line.partition("*/")
            in_comment = not closed
        own_margin = shape.match(line)
        label = _LABEL.match(line) if labelled and not own_margin else None
        if start := own_margin or label:
            line = line[start.end() :]
        row = notation.row(line, width if has_column else _MAX_DIGITS)
        leftover = "" if has_column and len(row.digits) == width else row.leftover
        if leftover.startswith("/*"):
            in_comment, leftover = True, ""
        if not (row.digits or leftover):
            continue

        if leftover == "*" and not row.digits and not reading.complete():
            reading.trouble = f"line {number}: with no offsets, * hides how many rows; use od -v"
            break
        if reading.between_blocks():
            # The dump may have ended, so what follows must look like the start of a block.
            worded = aside or label or leftover
            opens = row.digits[:2].lower() in _EXTENSION_TAGS and not reading.complete()
            heading = _HEADINGS.search(line[:60]) and row.digits.startswith("0001")
            long = len(row.digits) >= min(width, 16)
            if heading or not (long and (opens or not worded)):
                aside += 1
                if aside > _MAX_ASIDE or reading.complete():
                    break
                if not (heading or _LABEL.match(line)) and _MUCH_HEX.search(line):
                    reading.trouble = _not_a_row(number, leftover or line)
                    break
                continue
        reading.digits += row.digits
        aside = 0
        ended = reading.between_blocks() and not _MUCH_HEX.search(leftover)
        if leftover and not (ended or reading.complete()):
            reading.trouble = _not_a_row(number, leftover)
        if leftover or len(reading.digits) > _MAX_DIGITS:
            break
    if len(reading.digits) <= 2 * len(codec.HEADER):  # Prose that quotes the header.
        return Reading("")
    if len(reading.digits) % 2 and not reading.trouble:
        reading.trouble = (
            f"line {lines[0][0]}: the EDID that starts here has lost or gained a digit"
        )
    return reading


def _shape(margin: str) -> str:
    """A pattern for margins that differ from this one only in their numbers and spacing."""
    parts = re.findall(r"\d+|\S", margin)
    return r"\s*+" + "".join((r"\d++" if p.isdecimal() else re.escape(p)) + r"\s*+" for p in parts)
