"""An EDID as one string: base64, as in a property list, or a Python or C string literal.

The search is for the encoded form of the EDID's header, so the surrounding text does not matter.
"""

import base64
import re
from collections.abc import Iterator

from muxctl.edid_file import codec
from muxctl.edid_file.dump import Dump

# One unbroken word to a line. JSON may escape the slashes and the line ends.
_WORD = r"(?:[A-Za-z0-9+/]++|\\/)++"
_BREAK = r"(?:[ \t]*+(?:\n|\\r|\\n)[\s>]*+)++"
_BASE64 = re.compile(rf"AP(?:\\?/){{7}}w(?:{_WORD}|{_BREAK}(?!AP(?:\\?/){{7}}w))*+")

_ESCAPE = r"""\\x[0-9a-fA-F]{2}|\\[\\'"tnr]"""
_LITERAL = re.compile(rf"""(['"])((?:{_ESCAPE}|(?!\1)[ -\[\]-~\n])*+)\1[\s+\\]*+b?""")
_LITERAL_START = re.compile(r"""['"]\\x00(?:\\x[fF]{2}){6}\\x00""")


def dumps(text: str) -> Iterator[Dump]:
    for found in _BASE64.finditer(text):
        yield Dump(_base64(found[0]), line_at(text, found.start()))
    end = 0
    while start := _LITERAL_START.search(text, end):
        escaped, end = [], start.start()
        while literal := _LITERAL.match(text, end):  # Adjacent literals are one string.
            escaped.append(literal[2].replace("\n", ""))  # A terminal may have wrapped the line.
            end = literal.end()
        end = max(end, start.end())
        data = "".join(escaped).encode().decode("unicode_escape").encode("latin-1")
        yield Dump(data, line_at(text, start.start()))


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _base64(text: str) -> bytes:
    letters = ""
    for word in re.split(_BREAK, text):
        letters += word.replace("\\", "")
        # Three blocks need no "=", so a word on the next line would pass for more base64.
        if len(letters) % 512 == 0 and len(data := base64.b64decode(letters)) == codec.size(data):
            return data
    return base64.b64decode(letters[: len(letters) - (len(letters) % 4 == 1)] + "==")
