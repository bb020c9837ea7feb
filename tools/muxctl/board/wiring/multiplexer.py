"""An analogue multiplexer of any size, made of 74HCT parts."""

from collections.abc import Sequence
from dataclasses import dataclass

from muxctl.board.spec import ChipSpec, is_wired
from muxctl.board.wiring import catalogue
from muxctl.board.wiring.catalogue import Item
from muxctl.board.wiring.netlist import GND, V5, Component, Netlist, Section, Terminal


@dataclass(frozen=True)
class Pole:
    """A switch that joins its common pin to one of its channels."""

    common: Terminal
    channels: list[Terminal]


class Multiplexer:
    """The packages of one DDC_MUX. Ask poles() for the signals to switch, then call finish()."""

    def __init__(self, net: Netlist, chip: ChipSpec, before: Section) -> None:
        self._net, self._chip, self._before = net, chip, before
        self._pins = chip.pin_lists["select"]
        self._selects: list[list[Terminal]] = [[] for _ in self._pins]  # what each pin drives
        self._enables: list[Terminal] = []
        self._sections: list[Section] = []

    @property
    def section(self) -> Section:
        return self._sections[0]

    def poles(self, names: Sequence[str], always_on: bool = False) -> list[Pole]:
        """A pole for each of one or two signals. With `always_on`, the poles ignore enable_n."""
        bits = len(self._pins)
        if bits <= 2:
            return self._dual(names, range(bits), always_on)
        if bits <= 4:
            return [self._single(name, bits, always_on) for name in names]
        # For 32 channels, each pole has two 74HCT4067s, and the top bit chooses between them.
        poles = []
        for name, top in zip(names, self._dual(names, range(4, bits), always_on), strict=True):
            banks = [self._single(f"{name}{number}", 4, True) for number in (1, 2)]
            for bank, channel in zip(banks, top.channels, strict=False):
                self.section.add(name, channel, bank.common)
            poles.append(Pole(top.common, banks[0].channels + banks[1].channels))
        return poles

    def finish(self) -> None:
        """Wire the select and enable pins of all the packages."""
        net, enable = self._net, self._chip.controls["enable_n"]
        for bit, (pin, ends) in enumerate(zip(self._pins, self._selects, strict=True)):
            self.section.add(f"select {bit}", *ends, *net.driver(pin))
        if is_wired(enable):
            self.section.add("enable, active low", *self._enables, *net.driver(enable))
        else:
            self.section.fix("always on", *self._enables, GND)

    def _dual(self, names: Sequence[str], bits: range, always_on: bool) -> list[Pole]:
        suffix = f"_{names[0]}" if self._sections else ""
        package = self._package(catalogue.MUX_2X4, suffix, bits, always_on)
        for spare in range(len(bits), 2):
            package.fix("unused", package[f"S{spare}"], GND)
        return [
            Pole(package[f"{n}Z"], [package[f"{n}Y{channel}"] for channel in range(4)])
            for n in range(1, len(names) + 1)
        ]

    def _single(self, name: str, bits: int, always_on: bool) -> Pole:
        item = catalogue.MUX_8 if bits == 3 else catalogue.MUX_16
        package = self._package(item, f"_{name}", range(bits), always_on)
        return Pole(package["Z"], [package[f"Y{channel}"] for channel in range(1 << bits)])

    def _package(self, item: Item, suffix: str, bits: range, always_on: bool) -> Section:
        net, label = self._net, self._chip.label
        main = net.named(item, label + suffix) if suffix else Component(item, label)
        section = net.section(f"{main.ref}: {item.value}", main, self._before)
        self._sections.append(section)
        for place, bit in enumerate(bits):
            self._selects[bit].append(main[f"S{place}"])
        grounded = ["VEE"] * (item is not catalogue.MUX_16) + ["E"] * always_on
        section.supply(main, V5, *grounded)
        if not always_on:
            self._enables.append(main["E"])
        return section
