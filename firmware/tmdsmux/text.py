"""Comparing users' text."""


def fold(text: str) -> str:
    """Lower case for Latin, Greek and Cyrillic. MicroPython's lower() knows only ASCII."""
    text = text.strip().lower()
    return text if is_plain(text) else "".join([chr(_lower(ord(char))) for char in text])


def is_plain(text: str) -> bool:
    """Whether the text is all printable ASCII.

    It looks at bytes, because a loop over characters is slow and interns each in the heap for good.
    """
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
