"""Limits on a board file's text, looked at before it is parsed.

tomllib's time and memory grow with the square of a dotted key's length, and it recurses on
brackets, so both are limited before tomllib sees the text.
"""

import re
import unicodedata

MAX_BYTES = 256 * 1024
MAX_DEPTH = 8  # of brackets, and of the parts of one dotted key; a board needs 3
MAX_KEY = 64  # characters in a key or a number
MAX_ITEMS = 20_000  # keys and values; the largest shipped board has under 1000
MAX_MARKS = 30  # accents on one letter, as in Unicode's stream-safe format

# A string token matches even if its quotes are never closed, so no text is scanned twice.
_TOKEN = re.compile(
    r"""
      \#[^\n]*
    | (?P<text> "{3} (?:[^"\\] | \\. | "(?!""))*+ "{0,5} | '{3} (?:[^'] | '(?!''))*+ '{0,5}
              | " (?:[^"\\\n] | \\[^\n])*+ "? | ' [^'\n]*+ '? )
    | (?P<word> [\w+-]++ )
    | (?P<dot> \. )
    | (?P<open> [\[{] )
    | (?P<close> [\]}] )
    """,
    re.VERBOSE | re.DOTALL,
)
_AFTER_A_KEY = re.compile(r"[ \t]*+[=.\]]")


def too_many_marks(text: str) -> str | None:
    """Unicode normalisation also takes time with the square of a run of combining marks."""
    run = 0
    for at, char in enumerate("" if text.isascii() else text):
        run = run + 1 if unicodedata.category(char)[0] == "M" else 0
        if run > MAX_MARKS:
            return _at(text, at, f"one letter has too many accents; the limit is {MAX_MARKS}")
    return None


def excess(text: str) -> str | None:
    """A message about the first limit that the text exceeds, with its line; or None."""
    depth = parts = items = 0
    dotted = False
    for token in _TOKEN.finditer(text):
        kind = token.lastgroup
        depth = max(0, depth + (kind == "open") - (kind == "close"))
        items += kind is not None
        length = 0
        if kind in ("text", "word"):
            parts = parts + 1 if dotted else 1
            if kind == "word" or _AFTER_A_KEY.match(text, token.end()):
                length = len(token[0].strip("\"'"))
        dotted = kind == "dot"
        if max(depth, parts) > MAX_DEPTH:
            found = f"it is nested too deep; the limit is {MAX_DEPTH} levels"
        elif length > MAX_KEY:
            found = f"a key or a number is too long; the limit is {MAX_KEY} characters"
        elif items > MAX_ITEMS:
            found = f"there are too many keys and values; the limit is {MAX_ITEMS}"
        else:
            continue
        return _at(text, token.start(), found)
    return None


def _at(text: str, position: int, found: str) -> str:
    line = text.count("\n", 0, position) + 1
    return f"line {line}: {found}"
