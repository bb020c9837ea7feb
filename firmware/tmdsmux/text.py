"""Users' text: comparing it and printing it."""


def fold(text: str) -> str:
    """Lower case for Latin, Greek and Cyrillic. MicroPython's lower() knows only ASCII."""
    text = text.strip().lower()
    return text if _is_plain(text) else "".join([chr(_lower(ord(char))) for char in text])


def _is_plain(text: str) -> bool:
    """Printable ASCII. To go through text by character is slow, and MicroPython keeps each one."""
    data = text.encode("utf-8", "surrogatepass")
    return not data or (min(data) >= 0x20 and max(data) < 0x7F)


def _lower(code: int) -> int:
    if (0xC0 <= code <= 0xDE and code != 0xD7) or 0x391 <= code <= 0x3AB or 0x410 <= code <= 0x42F:
        return code + 0x20
    if 0x400 <= code <= 0x40F:
        return code + 0x50
    if 0x100 <= code <= 0x137 or 0x14A <= code <= 0x177:  # pairs, with the capital even
        return code | 1
    if 0x139 <= code <= 0x148 or 0x179 <= code <= 0x17E:  # pairs, with the capital odd
        return code + (code & 1)
    return code


def printable(text: str) -> str:
    """The text with its control and direction characters spelt out: none reaches a terminal."""
    return text if _is_plain(text) else "".join([_spelt(char) for char in text])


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
