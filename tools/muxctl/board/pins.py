"""What each pin is used for, on the RP2040 and its expanders; checks on pins and addresses."""

from collections.abc import Iterator
from dataclasses import dataclass

from muxctl.board.problems import Problems, hint, quoted
from muxctl.board.spec import UNKNOWN, ExpanderPin, LedPin, Sense, Spec, is_wired, pin_name

# By module: the GPIOs that do not reach its header, and what they do.
KEPT: dict[str, dict[int, str]] = {
    "pico": {23: "its regulator", 24: "VBUS sense", 25: "its LED", 29: "VSYS sense"},
    "pico_w": dict.fromkeys((23, 24, 25, 29), "its radio"),
    "rp2040": {},
}
MODULE_NAMES = {"pico": "Pico", "pico_w": "Pico W", "rp2040": "RP2040"}


@dataclass(frozen=True)
class Use:
    """One use of a pin: the table and key that name it, and "in", "out" or "both"."""

    pin: LedPin
    where: str
    key: str
    direction: str

    def __str__(self) -> str:
        return f"{self.where} {self.key}".strip()

    @property
    def is_led(self) -> bool:
        return self.key == "fault_led" or self.where.startswith("LED")


def in_order(pin: LedPin) -> tuple[str, int]:
    """A key to sort by, with the GPIOs first."""
    if isinstance(pin, ExpanderPin):
        return pin.chip, pin.bit
    return "", pin if isinstance(pin, int) else 30


def uses(spec: Spec) -> list[Use]:
    found = (use for use in _uses(spec) if use.pin != UNKNOWN)
    return sorted(found, key=lambda use: in_order(use.pin))


def senses(spec: Spec) -> list[Sense]:
    """The levels that every poll reads from pins."""
    found = [port.power for port in spec.inputs] + [output.hpd for output in spec.outputs]
    plain = [chip.senses["hpd_a"] for chip in spec.chips if "hpd_a" in chip.senses]
    plain += [pin for chip in spec.chips for pin in chip.pin_lists.get("activity", [])]
    return [sense for sense in found if sense] + list(map(Sense, plain))


def _uses(spec: Spec) -> Iterator[Use]:
    if spec.i2c:
        yield Use(spec.i2c.sda, "[i2c]", "sda", "both")
        yield Use(spec.i2c.scl, "[i2c]", "scl", "both")
    if spec.control_port:
        yield Use(spec.control_port.tx, "[control_port]", "tx", "out")
        yield Use(spec.control_port.rx, "[control_port]", "rx", "in")
    for chip in spec.chips:
        for key, control in chip.controls.items():
            if is_wired(control):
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
        if source.store:
            yield Use(source.store.serve, source.where, "serve", "out")
        for pair, gpios in source.pairs.items():
            yield from (
                Use(pin, source.where, pair + s, "out") for pin, s in zip(gpios, "+-", strict=False)
            )
    for output in spec.outputs:
        if output.hpd:
            yield Use(output.hpd.pin, output.where, "hpd", "in")
    yield from (Use(b.pin, f"button {i}", "pin", "in") for i, b in enumerate(spec.buttons, 1))
    yield from (Use(led.pin, f"LED {i}", "pin", "out") for i, led in enumerate(spec.leds, 1))
    if spec.fault_led is not None:
        yield Use(spec.fault_led, "", "fault_led", "out")


def check(spec: Spec, problems: Problems) -> None:
    first: dict[LedPin, Use] = {}
    for use in uses(spec):
        other = first.setdefault(use.pin, use)
        if other is not use:
            _check_shared(spec, use, other, problems)
        if isinstance(use.pin, ExpanderPin):
            _check_expander_pin(spec, use, use.pin, problems)
        elif isinstance(use.pin, int):
            _check_gpio(spec, use, use.pin, problems)
    pulled = {pin for pin, use in first.items() if use.direction == "out"}
    pulled |= {button.pin for button in spec.buttons}
    for pin in spec.pull_ups:
        if pin not in pulled and pin != UNKNOWN:
            text = (
                f"pull_ups: {pin_name(pin)} is not a control pin or a button; take it off the list"
            )
            problems.error("", text)
    _check_addresses(spec, problems)


def _check_shared(spec: Spec, use: Use, other: Use, problems: Problems) -> None:
    name = pin_name(use.pin)
    # Only inputs' HPD may share a pin. A pole of the DDC multiplexer then takes it to one input.
    if not all((each.key, each.direction) == ("hpd", "out") for each in (use, other)):
        text = f"{use.key}: {name} is used twice, by {other} too; give each its own pin"
        problems.error(use.where, text)
    elif len(spec.outputs) > 1:
        text = f"hpd: {name} is shared, which works only with one output; give each its own"
        problems.error("inputs", text)


def _check_gpio(spec: Spec, use: Use, pin: int, problems: Problems) -> None:
    own_led = pin == 25 and use.is_led
    if pin not in KEPT[spec.module] or (own_led and spec.module == "pico"):
        return
    remedy = 'use another pin, or set module = "rp2040" for a bare chip'
    problems.error(
        use.where,
        f"{use.key}: a {MODULE_NAMES[spec.module]} keeps GP{pin} for {KEPT[spec.module][pin]}; "
        + (f'give {use.key} = "LED" for its own LED' if own_led else remedy),
    )


def _check_expander_pin(spec: Spec, use: Use, pin: ExpanderPin, problems: Problems) -> None:
    expanders = [chip.label for chip in spec.chips if chip.family == "tca9535"]
    if pin.chip not in map(str.casefold, expanders) and spec.all_read:
        advice = hint(pin.chip, expanders) if expanders else "add it under [chips]"
        problems.error(use.where, f"{use.key}: there is no TCA9535 {quoted(pin.label)}; {advice}")
    if use.where.startswith("button") and pin not in spec.pull_ups:
        text = f"pin: a TCA9535 has no pull-ups; fit one to {pin_name(pin)}, and add it to pull_ups"
        problems.error(use.where, text)


def _check_addresses(spec: Spec, problems: Problems) -> None:
    owners: dict[int, str] = {}
    for chip in spec.chips:
        if chip.address is not None:
            owner = owners.setdefault(chip.address, chip.where)
            if owner != chip.where:
                text = f"address 0x{chip.address:02X} is also that of {owner}; strap another"
                problems.error(chip.where, text)
