"""The [chips.NAME] tables."""

from typing import Any

from muxctl.board.keys import Keys, is_pin
from muxctl.board.parts import PARTS, WIRE_OR_STRAP, Part
from muxctl.board.problems import Problems, quoted
from muxctl.board.spec import Chip

MAX_CHIPS = 64
_OVS = ("open", "low", "high")
_ISL_SELECT_PINS = ("ch_sel0", "ch_sel1", "auto_ch_sel")


def parse_chips(tables: Any, problems: Problems) -> dict[str, Chip | None]:
    """The chips by name in lower case; None for one that could not be read."""
    if not isinstance(tables, dict) or not all(isinstance(t, dict) for t in tables.values()):
        problems.error("", "chips is missing or not valid; give a [chips.NAME] table for each chip")
        return {}
    if len(tables) > MAX_CHIPS:
        problems.error("", f"chips: there are {len(tables)}, and the limit is {MAX_CHIPS}")
        problems.raise_errors()
    chips: dict[str, Chip | None] = {}
    for given, table in tables.items():
        name = given.strip().casefold()
        keys = Keys(table, f"chip {quoted(name)}", problems)
        if name in chips:
            keys.error("the name is used twice (letter case does not count); rename one")
        elif not 0 < len(name) <= 32:
            keys.error("give a name of 1 to 32 characters")
        else:
            chips[name] = _chip(name, keys)
    return chips


def _chip(name: str, keys: Keys) -> Chip | None:
    part_name = keys.choice("part", list(PARTS), required=True)
    if part_name is None:
        return None
    on_bus, part = PARTS[part_name]
    # A multiplexer with neither an address nor pins has most likely lost its address.
    if on_bus and part.inputs > 1 and not any(key in keys for key in _modes(part, on_bus)):
        keys.raw("address", "its I2C address, or wire its control pins")
        part = on_bus
    chip = Chip(name, on_bus if on_bus and "address" in keys else part)
    if chip.part.addresses:
        chip.address = _address(keys, chip.part.addresses, part_name)
    for pin, default in chip.part.controls.items():
        chip.controls[pin] = _control(keys, pin, default)
    chip.pin_lists = {key: keys.pins(key, required=key == "select") for key in chip.part.pin_lists}
    for key in chip.part.senses:
        if (number := keys.pin(key, required=key == "hpd_a")) is not None:
            chip.senses[key] = number
    for key in chip.part.settings:
        if (value := keys.raw(key)) is not None:
            chip.settings[key] = value
    if chip.part.inputs:
        chip.unused = keys.names("unused") or []
    _particulars(chip, keys)
    keys.done()
    return chip


def _modes(alone: Part, on_bus: Part) -> set[str]:
    """The keys that show how a chip is controlled."""
    return {"address", *alone.controls, *alone.pin_lists} - {*on_bus.controls, "ovs"}


def _address(keys: Keys, allowed: range, part: str) -> int | None:
    address = keys.raw("address")
    span = f"0x{allowed[0]:02X} to 0x{allowed[-1]:02X}"
    if type(address) is int and address in allowed:
        return address
    if type(address) is int and address >= 0:
        article = "an" if part.startswith("I") else "a"
        keys.error(f"address 0x{address:02X} is not {article} {part} address ({span})")
    elif address is not None:
        keys.wrong("address", f"a 7-bit address from {span}")
    return None


def _control(keys: Keys, pin: str, default: str) -> int | str:
    straps = {"ovs": _OVS, "ls_oe": ("low", "high", "ct_hpd")}.get(pin, ("low", "high"))
    expected = f"a GPIO number from 0 to 29, or a strap: {', '.join(map(quoted, straps))}"
    value = keys.raw(pin, expected if default == WIRE_OR_STRAP else None)
    if is_pin(value):
        return int(value)
    if isinstance(value, str) and value.strip().casefold() in straps:
        return value.strip().casefold()
    if value is not None:
        keys.wrong(pin, expected)
    return -1 if value is not None or default == WIRE_OR_STRAP else default  # -1: as if wired


def _particulars(chip: Chip, keys: Keys) -> None:
    """What only some parts have."""
    if isinstance(chip.controls.get("ovs"), int):
        chip.ovs_level = keys.choice("ovs_level", _OVS) or "open"
    if chip.family == "tmds141":
        chip.ddc = keys.choice("ddc", ("forward", "reversed", "bypassed")) or "forward"
    if chip.family == "isl5410x" and chip.part.addresses:
        # Once software selects, the part ignores these; but the original one drives CH_SEL.
        for pin in _ISL_SELECT_PINS:
            if pin not in keys:
                continue
            if isinstance(_control(keys, pin, "low"), int):
                keys.error(f"{pin} is ignored once the chip is run over I2C; leave it unconnected")
            elif pin != "auto_ch_sel" and not chip.part.name.endswith("A"):
                keys.error(f"{pin} is an output in software mode; leave it open, or use an A part")
