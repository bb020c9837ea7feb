"""Advice for a file that is not valid TOML, as when GP4 or True is written for 4 or true."""

import re
import tomllib

from muxctl.board.problems import quoted, shortened

_PASTED = {  # from a web page or a word processor
    "\u201c\u201d\u2018\u2019": "use straight quotes",
    "\u00a0": "replace its no-break spaces",
    "`": "remove any ``` lines",
}
_WORD = re.compile(r"[\w.-]*")


def meant(word: str) -> str | None:
    """The number or the truth value that a word stands for, as TOML writes it."""
    word = word.strip().lower()
    if word in ("true", "false"):
        return word
    if pin := re.fullmatch(r"(?:gp(?:io)?)? ?([0-9]{1,9})", word):
        return str(int(pin[1]))
    if address := re.fullmatch(r"0x([0-9a-f]{1,2})|([0-9][0-9a-f])h?", word):
        return f"0x{(address[1] or address[2]).upper()}"
    return None


def explain(text: str, error: tomllib.TOMLDecodeError) -> str:
    """Say on which line the file stops being valid TOML, and how to mend it."""
    place = re.search(r"line (\d+), column (\d+)\)$", str(error))
    lines = text.split("\n")
    if place:
        number, column = int(place[1]), int(place[2]) - 1
    else:
        number, column = text.rstrip().count("\n") + 1, None
    line = lines[number - 1]
    shown = shortened(line.strip(), 40)
    return f"line {number}: not valid TOML: {shown}; {_advice(line, column, str(error))}"


def _advice(line: str, column: int | None, complaint: str) -> str:
    for chars, fix in _PASTED.items():
        if set(chars) & set(line.partition("#")[0]):
            return fix
    if re.match("Cannot|Duplicate", complaint):
        return "it is given twice, so remove one; a table that recurs has [[two brackets]]"
    if re.search("Unescaped|hex value", complaint):
        return "write a backslash twice"
    if re.match(r"Unterminated|Illegal character '\\n", complaint):
        return "close its quotes"
    if word := _bare_value(line, column):
        return f"write {meant(word) or quoted(word)} in place of {shortened(word, 60)}"
    return "write key = value, with text in quotes, commas in a list, and every bracket closed"


def _bare_value(line: str, column: int | None) -> str | None:
    """The word at which the parser stopped, if it stands where a value should."""
    for start in re.finditer(r"[=,\[]\s*+", line):
        word = _WORD.match(line, start.end())
        if column is not None and word and start.end() <= column < word.end() and "=" in line:
            is_key = line[word.end() :].lstrip().startswith("=")
            return None if is_key else word[0]
    return None
