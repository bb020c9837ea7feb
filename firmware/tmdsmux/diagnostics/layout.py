"""Putting text on a terminal."""

from tmdsmux.text import is_plain


def printable(text: str) -> str:
    """The text with its control and text-direction characters as escapes, safe for a terminal."""
    return text if is_plain(text) else "".join([_spelt(char) for char in text])


def _spelt(char: str) -> str:
    code = ord(char)
    if code < 0x20 or 0x7F <= code <= 0x9F:
        return f"\\x{code:02x}"
    if code in (0x061C, 0x200E, 0x200F) or 0x2028 <= code <= 0x202E or 0x2066 <= code <= 0x2069:
        return f"\\u{code:04x}"
    return char


def listed(numbers: list[int]) -> str:
    """As in "1, 2 and 4"."""
    words = [str(number) for number in numbers]
    return ", ".join(words[:-2] + [" and ".join(words[-2:])])


def print_table(rows: list[list[str]]) -> None:
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max([len(cell) for cell in column]) for column in zip(*rows)]
    for row in rows:
        print("  ".join([c + " " * (width - len(c)) for c, width in zip(row, widths)]).rstrip())
