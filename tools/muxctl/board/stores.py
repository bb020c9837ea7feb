"""Checks on the EDID stores: each input's EEPROM, its I2C channel and its HPD driver."""

from muxctl.board.parts import STORE_ADDRESSES
from muxctl.board.problems import Problems
from muxctl.board.spec import ChipSpec, ExpanderPin, Input, Spec, Store, pin_name


def check(spec: Spec, problems: Problems) -> None:
    for source in spec.inputs:
        if source.store:
            _check_store(spec, source, source.store, problems)
    for chip in spec.chips:
        _check_chip(spec, chip, problems)


def _check_store(spec: Spec, source: Input, store: Store, problems: Problems) -> None:
    for other in spec.inputs[: source.number - 1]:
        if other.store and (other.store.mux, other.store.channel) == (store.mux, store.channel):
            problems.error(
                source.where,
                f"store: channel {store.channel} of {store.mux.where} is also that of "
                f"{other.where}, and every 24C02 is at 0x50; give each its own",
            )
    where = source.where
    if source.hpd is None:
        text = "hpd is missing; an input with a store needs an HPD driver of its own"
    elif spec.shares_hpd(source):
        text = f"hpd: {pin_name(source.hpd)} is shared; an input with a store needs its own"
        where = "inputs"
    elif source.hpd in spec.pull_ups:
        text = "hpd would be high before its store has been checked; take it out of pull_ups"
    else:
        return
    problems.error(where, text)


def _check_chip(spec: Spec, chip: ChipSpec, problems: Problems) -> None:
    serves = sum(chip in (store.eeprom, store.mux) for store in spec.stores)
    if chip.family == "24c02":
        if serves != 1 and spec.all_read:
            text = f"it serves {serves} inputs; name it as the eeprom of one input's store"
            problems.error(chip.where, text)
        if chip.controls["wp"] == "high":
            problems.error(chip.where, 'wp = "high" keeps the RP2040 from writing it; use "serve"')
        elif chip.controls["wp"] == "low":
            problems.warn(chip.where, 'wp = "low" lets a source overwrite it; use "serve"')
    if chip.family == "tca9546a":
        if not serves and spec.all_read:
            text = "it leads to no store; name it as the mux of an input's store"
            problems.error(chip.where, text)
        if chip.controls["reset"] == "low":
            problems.error(chip.where, 'reset = "low" keeps it in reset; strap it high or wire it')
        elif isinstance(chip.controls["reset"], ExpanderPin):
            text = "reset: a store that holds the bus low cuts the expander off too; use a GPIO"
            problems.warn(chip.where, text)
    if spec.stores and chip.address in STORE_ADDRESSES:
        problems.error(
            chip.where,
            f"address 0x{chip.address:02X} is one at which a 24C02 may answer (0x50 to 0x57); "
            "strap another",
        )
