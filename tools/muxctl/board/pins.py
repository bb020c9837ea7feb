"""Checks on the RP2040's pins and on the I2C addresses."""

from collections.abc import Iterator
from dataclasses import dataclass

from muxctl.board.problems import Problems
from muxctl.board.spec import Spec

_INSIDE_A_PICO = {23: "its regulator", 24: "VBUS sense", 25: "its LED", 29: "VSYS sense"}


@dataclass(frozen=True)
class Use:
    pin: int
    where: str
    key: str
    direction: str


def uses(spec: Spec) -> list[Use]:
    return sorted((use for use in _uses(spec) if use.pin >= 0), key=lambda use: use.pin)


def _uses(spec: Spec) -> Iterator[Use]:
    if spec.i2c:
        yield Use(spec.i2c.sda, "[i2c]", "sda", "both")
        yield Use(spec.i2c.scl, "[i2c]", "scl", "both")
    if spec.control_port:
        yield Use(spec.control_port.tx, "[control_port]", "tx", "out")
        yield Use(spec.control_port.rx, "[control_port]", "rx", "in")
    for chip in spec.chips:
        for key, control in chip.controls.items():
            if isinstance(control, int):
                yield Use(control, chip.where, key, "out")
        for key, pins in chip.pin_lists.items():
            direction = "in" if key == "activity" else "out"
            yield from (
                Use(pin, chip.where, f"{key}[{i}]", direction) for i, pin in enumerate(pins)
            )
        for key, pin in chip.senses.items():
            yield Use(pin, chip.where, key, "in" if key == "hpd_a" else "both")
    for source in spec.sources:
        if source.power:
            yield Use(source.power.pin, source.where, "power", "in")
        if source.hpd is not None:
            yield Use(source.hpd, source.where, "hpd", "out")
        for pair, pins in source.pairs.items():
            yield from (
                Use(pin, source.where, pair + s, "out") for pin, s in zip(pins, "+-", strict=False)
            )
    for output in spec.outputs:
        if output.hpd:
            yield Use(output.hpd.pin, output.where, "hpd", "in")
    yield from (Use(b.pin, f"button {i}", "pin", "in") for i, b in enumerate(spec.buttons, 1))
    yield from (Use(led.pin, f"LED {i}", "pin", "out") for i, led in enumerate(spec.leds, 1))
    if spec.fault_led is not None:
        yield Use(spec.fault_led, "", "fault_led", "out")


def check(spec: Spec, problems: Problems) -> None:
    _check_uses(spec, problems)
    if i2c := spec.i2c:
        for offset, (key, pin) in enumerate((("sda", i2c.sda), ("scl", i2c.scl))):
            allowed = [n for n in range(30) if n % 4 == 2 * i2c.block + offset]
            _check_function(problems, "[i2c]", key, pin, f"I2C{i2c.block}", allowed)
    if uart := spec.control_port:
        for offset, (key, pin) in enumerate((("tx", uart.tx), ("rx", uart.rx))):
            allowed = [n for n in range(30) if n % 4 == offset and (n + 4) >> 3 & 1 == uart.block]
            _check_function(problems, "[control_port]", key, pin, f"UART{uart.block}", allowed)
    owners: dict[int, str] = {}
    for chip in spec.chips:
        if chip.address is not None:
            owner = owners.setdefault(chip.address, chip.where)
            if owner != chip.where:
                text = f"address 0x{chip.address:02X} is also that of {owner}; strap another"
                problems.error(chip.where, text)


def _check_uses(spec: Spec, problems: Problems) -> None:
    first: dict[int, Use] = {}
    for use in uses(spec):
        other = first.setdefault(use.pin, use)
        # Inputs may share one HPD pin, which then goes through the DDC multiplexer's select.
        shared_hpd = all((u.key, u.direction) == ("hpd", "out") for u in (use, other))
        if other is not use and not shared_hpd:
            also = f"{other.where} {other.key}".strip()
            text = f"{use.key}: GP{use.pin} is used twice, by {also} too; give each its own pin"
            problems.error(use.where, text)
        elif other is not use and len(spec.outputs) > 1:
            text = (
                f"hpd: GP{use.pin} is shared, which works only with one output; give each its own"
            )
            problems.error("inputs", text)
        is_led = use.key == "fault_led" or use.where.startswith("LED")
        if spec.module == "pico" and use.pin in _INSIDE_A_PICO and not (use.pin == 25 and is_led):
            problems.error(
                use.where,
                f"{use.key}: a Pico keeps GP{use.pin} for {_INSIDE_A_PICO[use.pin]}; "
                'use another pin, or set module = "rp2040" for a bare chip',
            )
    for pin in spec.pull_ups:
        if pin not in first or first[pin].direction != "out":
            problems.error("", f"pull_ups: GP{pin} is not a control pin; take it off the list")


def _check_function(
    problems: Problems, where: str, key: str, pin: int, block: str, allowed: list[int]
) -> None:
    if pin not in allowed:
        choices = ", ".join(f"GP{n}" for n in allowed)
        problems.error(
            where, f"{key}: GP{pin} cannot be {block} {key.upper()}; use one of {choices}"
        )
