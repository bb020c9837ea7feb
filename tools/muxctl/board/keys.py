"""Taking typed values out of one TOML table, and reporting any that are wrong."""

import math
import re
from collections.abc import Sequence
from typing import Any, TypeGuard

from muxctl.board import spelling
from muxctl.board.problems import Problems, hint, quoted
from muxctl.board.spec import UNKNOWN, Connector, ExpanderPin, Pin

MAX_LIST = 160  # items: as many pins as an RP2040 and eight expanders have, and a little more
A_GPIO = "a GPIO number from 0 to 29"
A_PIN = f'{A_GPIO}, or a pin of a TCA9535 ("NAME.P00" to P07, or P10 to P17)'

# In TOML a key belongs to the last [table] above it, so these keys often end up in the wrong table.
# _HOMES has the advice for each.
_TOP = "format name description module pcb ambient_c fault_led pull_ups cec_output links"
_HOMES = dict.fromkeys(_TOP.split(), "move it to the top of the file, above the first [table]")
_HOMES |= {key: f"put it under [panel], or write [[panel.{key}]]" for key in ("buttons", "leds")}


class Keys:
    """A getter returns None if its value is absent or wrong. done() reports the keys never read."""

    def __init__(
        self, table: dict[str, Any], where: str, problems: Problems, prefix: str = ""
    ) -> None:
        self._prefix = prefix  # such as "panel.", for naming a nested table in advice
        self.where = where
        self.problems = problems
        self._table = table
        self._known: dict[str, None] = {}

    def __contains__(self, key: str) -> bool:
        return key in self._table

    def error(self, text: str) -> None:
        self.problems.error(self.where, text)

    def raw(self, key: str, need: str | None = None, most: int = MAX_LIST) -> Any:
        """A key's value, unchecked. `need` makes the key required, and says what to give.

        A list of over `most` items stops the parsing at once.
        """
        self._known[key] = None
        if need and key not in self._table:
            self.error(f"{key} is missing; give {need}")
        value = self._table.get(key)
        if isinstance(value, list) and len(value) > most:
            self.error(f"{key}: there are {len(value)}, and the limit is {most}")
            self.problems.raise_errors()
        return value

    def wrong(self, key: str, expected: str) -> None:
        value = self._table[key]
        meant = spelling.meant(value) if isinstance(value, str) else None
        aside = f" (for {quoted(value)}, write {meant} with no quotes)" if meant else ""
        self.error(f"{key} = {quoted(value)} is not valid; give {expected}{aside}")

    def whole(self, key: str, least: int, most: int, required: bool = False) -> int | None:
        expected = f"a whole number from {least} to {most}"
        value = self.raw(key, expected if required else None)
        if type(value) is int and least <= value <= most:
            return value
        if value is not None:
            self.wrong(key, expected)
        return None

    def number(self, key: str, least: float, most: float, required: bool = False) -> float | None:
        expected = f"a number from {least:g} to {most:g}"
        value = self.raw(key, expected if required else None)
        if type(value) in (int, float) and least <= value <= most and math.isfinite(value):
            return float(value)
        if value is not None:
            self.wrong(key, expected)
        return None

    def flag(self, key: str) -> bool | None:
        value = self.raw(key)
        if value is None or isinstance(value, bool):
            return value
        self.wrong(key, "true or false")
        return None

    def text(self, key: str, longest: int, shortest: int = 1) -> str | None:
        value = self.raw(key)
        if isinstance(value, str) and shortest <= len(value.strip()) <= longest:
            return value.strip()
        if value is not None:
            self.wrong(key, f"text of {shortest} to {longest} characters")
        return None

    def choice(self, key: str, allowed: Sequence[str], required: bool = False) -> str | None:
        """One of `allowed`, in any letter case."""
        value = self.raw(key, f"one of {', '.join(allowed)}" if required else None)
        if value is None:
            return None
        for option in allowed:
            if isinstance(value, str) and value.strip().casefold() == option.casefold():
                return option
        self.error(f"{key} = {quoted(value)} is not known; {hint(str(value), allowed)}")
        return None

    def gpio(self, key: str, required: bool = False) -> int | None:
        """A pin that has to be the RP2040's own."""
        value = self.raw(key, "a GPIO number" if required else None)
        if value is None or is_gpio(value):
            return value
        why = ": an expander's pin will not do for this signal" if as_pin(value) else ""
        self.wrong(key, A_GPIO + why)
        return None

    def pin(self, key: str, required: bool = False) -> Pin | None:
        """A pin for a slow signal, which may be a GPIO or an expander's."""
        value = self.raw(key, "a GPIO number" if required else None)
        pin = as_pin(value)
        if pin is None and value is not None:
            self.wrong(key, A_PIN)
        return pin

    def pins(self, key: str, required: bool = False) -> list[Pin]:
        expected = f"a list, each item {A_PIN}"
        value = self.raw(key, expected if required else None)
        found = list(map(as_pin, value)) if isinstance(value, list) else []
        if None in found or not isinstance(value, list | None):
            self.wrong(key, expected)
        return [UNKNOWN if pin is None else pin for pin in found]

    def names(self, key: str, need: str | None = None) -> list[str] | None:
        """One name or a list of them."""
        value = self.raw(key, need)
        names = [value] if isinstance(value, str) else value
        if isinstance(names, list) and names and all(isinstance(name, str) for name in names):
            return [name.strip() for name in names]
        if value is not None:
            self.wrong(key, "a name in quotes, or a list of them")
        return None

    def connector(self, key: str, among: Sequence[Connector]) -> int | None:
        """The number of an input or an output, which the file gives by number or by name."""
        value = self.raw(key)
        return None if value is None else self._connector(key, value, among)

    def connectors(self, key: str, among: Sequence[Connector]) -> list[int]:
        value = self.raw(key)
        if isinstance(value, list):
            return [number for each in value if (number := self._connector(key, each, among))]
        if value is not None:
            self.wrong(key, "a list of numbers or names")
        return []

    def _connector(self, key: str, value: object, among: Sequence[Connector]) -> int | None:
        for port in among:
            named = isinstance(value, str) and value.strip().casefold() == port.name.casefold()
            if named or (type(value) is int and value == port.number):
                return port.number
        if not among:
            self.error(f"{key} = {quoted(value)} is not known; this board has none")
        else:
            numbers = f"give a number from 1 to {len(among)}, or one of the names"
            advice = hint(str(value), [port.name for port in among], numbers)
            self.error(f"{key} = {quoted(value)} is not known; {advice}")
        return None

    def table(self, key: str) -> "Keys | None":
        value = self.raw(key)
        if isinstance(value, dict):
            where = f"{self.where}: {key}" if self.where else f"[{key}]"
            return Keys(value, where, self.problems, f"{self._prefix}{key}.")
        if value is not None:
            self.wrong(key, "a table")
        return None

    def tables(self, key: str, each: str, most: int) -> list["Keys"]:
        """An array of tables. Messages name them by `each` and a number, as in "input 2"."""
        value = self.raw(key, most=most)
        if isinstance(value, list) and all(isinstance(item, dict) for item in value):
            return [Keys(item, f"{each} {n}", self.problems) for n, item in enumerate(value, 1)]
        if value is not None:
            self.wrong(key, f"a [[{self._prefix}{key}]] table for each {each}")
        return []

    def done(self) -> None:
        for key in self._table:
            if key not in self._known:
                advice = _HOMES.get(key) or hint(key, self._known, "the keys are")
                self.error(f"unknown key {quoted(key)}; {advice}")


def is_gpio(value: object) -> TypeGuard[int]:
    return type(value) is int and 0 <= value <= 29


def as_pin(value: object) -> Pin | None:
    """An expander's pin needs its name, as in "io.P10": "io.10" could be P10 or bit 10."""
    if isinstance(value, str):
        if named := re.fullmatch(r"(.{1,32})\.[Pp]([01])_?([0-7])", value.strip()):
            return ExpanderPin(named[1].casefold(), 8 * int(named[2]) + int(named[3]), named[1])
        return None
    return value if is_gpio(value) else None
