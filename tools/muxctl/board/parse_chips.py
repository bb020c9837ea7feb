"""The [chips.NAME] tables."""

from typing import Any

from muxctl.board.keys import A_PIN, Keys, as_pin
from muxctl.board.parts import PARTS, WIRE_OR_STRAP, Part
from muxctl.board.problems import Problems, quoted
from muxctl.board.spec import UNKNOWN, ChipSpec, ExpanderPin, Pin, is_wired

MAX_CHIPS = 64
_OVS = ("open", "low", "high")
_STRAPS = {"ovs": _OVS, "ls_oe": ("low", "high", "ct_hpd"), "wp": ("serve", "low", "high")}
_PAGE_BYTES = (8, 16)

Chips = dict[str, ChipSpec | None]  # by name in lower case; None if the chip's table was unreadable


def parse_chips(tables: Any, problems: Problems) -> Chips | None:
    """Returns None if `chips` is not a table of tables. A board may have no chips."""
    tables = {} if tables is None else tables
    if not isinstance(tables, dict) or not all(isinstance(t, dict) for t in tables.values()):
        problems.error("", "chips is not valid; give a [chips.NAME] table for each chip")
        return None
    if len(tables) > MAX_CHIPS:
        problems.error("", f"chips: there are {len(tables)}, and the limit is {MAX_CHIPS}")
        problems.raise_errors()
    chips: Chips = {}
    for given, table in tables.items():
        label, name = given.strip(), given.strip().casefold()
        keys = Keys(table, f"chip {quoted(label)}", problems)
        if name in chips:
            keys.error("the name is used twice (letter case does not count); rename one")
        elif not 0 < len(name) <= 32:
            keys.error("give a name of 1 to 32 characters")
        else:
            chips[name] = _chip(label, keys)
    return chips


def _chip(label: str, keys: Keys) -> ChipSpec | None:
    part_name = keys.choice("part", list(PARTS), required=True)
    if part_name is None:
        return None
    on_bus, part = PARTS[part_name]
    # With neither an address nor control pins, a multiplexer's address was most likely forgotten.
    if on_bus and part.inputs > 1 and not any(key in keys for key in _modes(part, on_bus)):
        keys.raw("address", "its I2C address, or wire its control pins")
        part = on_bus
    chip = ChipSpec(label, on_bus if on_bus and "address" in keys else part)
    if chip.part.addresses:
        chip.address = _address(keys, chip.part.addresses, part_name, need=not part.inputs)
    for pin, default in chip.part.controls.items():
        chip.controls[pin] = _control(keys, pin, default)
    chip.pin_lists = {key: keys.pins(key, required=key == "select") for key in chip.part.pin_lists}
    for key in chip.part.senses:
        if (sense := keys.pin(key) if key == "hpd_a" else keys.gpio(key)) is not None:
            chip.senses[key] = sense
        elif key in keys:
            chip.senses[key] = UNKNOWN
    for key in chip.part.settings:
        if (value := keys.raw(key)) is not None:
            chip.settings[key] = value
    if chip.part.inputs and keys.raw("unused") != []:
        chip.unused = [port.casefold() for port in keys.names("unused") or []]
    _particulars(chip, keys)
    keys.done()
    return chip


def _modes(alone: Part, on_bus: Part) -> set[str]:
    """The keys that tell whether a chip is run over I2C or by its pins."""
    return {"address", *alone.controls, *alone.pin_lists} - {*on_bus.controls, "ovs"}


def _address(keys: Keys, allowed: range, part: str, need: bool) -> int | None:
    span = f"0x{allowed[0]:02X} to 0x{allowed[-1]:02X}"
    address = keys.raw("address", f"its I2C address, from {span}" if need else None)
    if type(address) is int and address in allowed:
        return address
    if type(address) is int and address >= 0:
        article = "an" if part.startswith("I") else "a"
        text = f"address 0x{address:02X} is not {article} {part} address ({span})"
        keys.error(text + _meant(address, allowed))
    elif address is not None:
        keys.wrong("address", f"a 7-bit address from {span}")
    return None


def _meant(address: int, allowed: range) -> str:
    """Advice for the two usual mistakes: an 8-bit address, and hex digits without 0x."""
    if address >> 1 in allowed:
        return f"; it is the 8-bit form, with the R/W bit, so give 0x{address >> 1:02X}"
    if address < 100 and int(str(address), 16) in allowed:
        return f"; {address} is decimal, so give 0x{address}"
    return ""


def _control(keys: Keys, key: str, default: str) -> Pin | str:
    straps = _STRAPS.get(key, ("low", "high"))
    expected = f"{A_PIN}, or a strap: {', '.join(map(quoted, straps))}"
    if key == "wp":
        expected = '"serve" (it follows the analogue switch) or "low"'
    value = keys.raw(key, expected if default == WIRE_OR_STRAP else None)
    if key != "wp" and (pin := as_pin(value)) is not None:
        return pin
    if isinstance(value, str) and value.strip().casefold() in straps:
        return value.strip().casefold()
    if value is not None:
        keys.wrong(key, expected)
    return UNKNOWN if value is not None or default == WIRE_OR_STRAP else default


def _particulars(chip: ChipSpec, keys: Keys) -> None:
    """Read the keys that only some parts have."""
    if is_wired(ovs := chip.controls.get("ovs", "open")):
        chip.ovs_level = keys.choice("ovs_level", _OVS) or "open"
        if isinstance(ovs, ExpanderPin):
            keys.error("ovs has three states, and an expander's pin floats at times; use a GPIO")
    if chip.family == "tmds141":
        chip.ddc = keys.choice("ddc", ("forward", "reversed", "bypassed")) or "forward"
    if chip.family == "24c02" and (page_bytes := keys.raw("page_bytes")) is not None:
        if type(page_bytes) is int and page_bytes in _PAGE_BYTES:
            chip.page_bytes = page_bytes
        else:
            keys.wrong("page_bytes", "8 or 16, as its datasheet says; 8 suits every make")
    if chip.family == "isl5410x" and chip.part.addresses:
        _select_pins(chip, keys)


def _select_pins(chip: ChipSpec, keys: Keys) -> None:
    """On I2C an ISL5410x ignores its select pins, and the part with no A even drives CH_SEL."""
    for key in ("ch_sel0", "ch_sel1", "auto_ch_sel"):
        if key not in keys or str(keys.raw(key)).strip().casefold() == "open":
            continue
        control = _control(keys, key, "low")
        if control == UNKNOWN:
            continue
        if key != "auto_ch_sel" and chip.drives_ch_sel:
            keys.error(
                f"{key} is an output in software mode, and would fight what it is wired to; "
                "leave it open, or use an A part"
            )
        elif is_wired(control):
            keys.error(f"{key} is ignored once the chip is run over I2C; leave it unconnected")
