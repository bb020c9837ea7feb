"""Taking typed values out of one TOML table, and reporting those that will not do."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from muxctl.board.problems import Problems, hint, quoted


class Keys:
    """Each getter returns None for a value that is absent or wrong. Call done() at the end."""

    def __init__(self, table: dict[str, Any], where: str, problems: Problems) -> None:
        self.where = where
        self.problems = problems
        self._table = table
        self._known: list[str] = []

    def __contains__(self, key: str) -> bool:
        return key in self._table

    def error(self, text: str) -> None:
        self.problems.error(self.where, text)

    def raw(self, key: str, need: str | None = None) -> Any:
        """`need` makes the key required, and says what to give."""
        self._known.append(key)
        if need and key not in self._table:
            self.error(f"{key} is missing; give {need}")
        return self._table.get(key)

    def wrong(self, key: str, expected: str) -> None:
        self.error(f"{key} = {quoted(self._table[key])} is not valid; give {expected}")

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

    def pin(self, key: str, required: bool = False) -> int | None:
        value = self.raw(key, "a GPIO number" if required else None)
        if value is None or is_pin(value):
            return value  # type: ignore[no-any-return]
        self.wrong(key, "a GPIO number from 0 to 29")
        return None

    def pins(self, key: str, required: bool = False) -> list[int]:
        expected = "a list of GPIO numbers from 0 to 29"
        value = self.raw(key, expected if required else None)
        if isinstance(value, list) and all(is_pin(pin) for pin in value):
            return value
        if value is not None:
            self.wrong(key, expected)
        return []

    def names(self, key: str, need: str | None = None) -> list[str] | None:
        """One name or a list of them, in lower case."""
        value = self.raw(key, need)
        names = [value] if isinstance(value, str) else value
        if isinstance(names, list) and names and all(isinstance(name, str) for name in names):
            return [name.strip().casefold() for name in names]
        if value is not None:
            self.wrong(key, "a name in quotes, or a list of them")
        return None

    def table(self, key: str) -> "Keys | None":
        value = self.raw(key)
        if isinstance(value, dict):
            return Keys(value, f"{self.where}: {key}" if self.where else f"[{key}]", self.problems)
        if value is not None:
            self.wrong(key, "a table")
        return None

    def tables(self, key: str, each: str) -> Iterator[tuple[int, "Keys"]]:
        """An array of tables, numbered from 1."""
        value = self.raw(key)
        if isinstance(value, list) and all(isinstance(item, dict) for item in value):
            for number, item in enumerate(value, 1):
                yield number, Keys(item, f"{each} {number}", self.problems)
        elif value is not None:
            self.wrong(key, f"a [[{key}]] table for each {each}")

    def done(self) -> None:
        for key in self._table:
            if key not in self._known:
                self.error(f"unknown key {quoted(key)}; {hint(key, self._known, 'the keys are')}")


def is_pin(value: object) -> bool:
    return type(value) is int and 0 <= value <= 29
