"""Compiling a checked board into its route table, the firmware's board.json.

A patch is {chip: {field: value}}. In firmware/tmdsmux/, records.pyi gives the table's keys, and
core/apply/fabric.py says how patches are applied.
"""

import json
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import astuple
from typing import Any

from muxctl.board import control, fields, parse_defaults, pins
from muxctl.board.parts import STORE_FAMILIES
from muxctl.board.paths import Hop, Paths, Route
from muxctl.board.spec import (
    ChipSpec,
    ExpanderPin,
    Input,
    LedPin,
    Output,
    Pin,
    Sense,
    Spec,
    Store,
)

Table = dict[str, Any]
Patch = dict[str, dict[str, Any]]

# Groups of pins that the firmware drives as if they were chips. The capitals keep these names
# apart from a user's chips, whose names are put in lower case.
_HPD_LINES = "HPD lines"
_DDC_SWITCHES = "DDC switches"

# The order in which chips are written; the default is 0. An expander comes before the chips on its
# pins, and HPD rises last, once the path is complete.
_COMMIT_ORDER = {"tca9535": -1, "ddc_mux": 1, _DDC_SWITCHES: 1, _HPD_LINES: 2, "tpd12s016": 3}


# The RP2040's own video, which is routed like an input
_GENERATOR: Table = {
    "name": "video",
    "power": [],
    "clock": [],
    "hpd_low": {},
    "hpd_shared": False,
    "store": None,
}


def compile_table(spec: Spec, paths: Paths) -> Table:
    table = _Compiler(spec, paths).table()
    _pool_patches(table)
    table["stamp"] = zlib.crc32(to_json(table)) >> 2  # 30 bits: a small integer on the Pico
    return table


def _pool_patches(table: Table) -> None:
    """Most patches recur. List each once, and leave its index in its place: heap is scarce."""
    pool: list[Patch] = []
    table["patches"] = pool
    places: list[tuple[Table, tuple[str, ...]]] = [(table, ("standby",))]
    for output in table["outputs"]:
        places.append((output, ("connected", "isolate", "park")))
        keys = ("show", "select", "ddc", "drop_5v", "ungate")
        places += [(route, keys) for route in output["routes"]]
    places += [(port, ("hpd_low",)) for port in (*table["inputs"], table["generator"]) if port]
    places += [(port["store"], ("serve",)) for port in table["inputs"] if port["store"]]
    for holder, names in places:
        for key in names:
            if holder[key] not in pool:
                pool.append(holder[key])
            holder[key] = pool.index(holder[key])


def to_json(table: Table) -> bytes:
    # MicroPython's parser does not join the surrogate pairs that escaping would make.
    return json.dumps(table, ensure_ascii=False, separators=(",", ":"), sort_keys=True).encode()


def _patch(settings: Iterable[tuple[ChipSpec, str | None, Any]]) -> Patch:
    """A patch from (chip, field, value), leaving out the fields that a strap has fixed."""
    patch: Patch = {}
    for chip, field, value in settings:
        if field and fields.can(chip, field, value):
            patch.setdefault(chip.name, {})[field] = value
    return patch


def _pin(pin: LedPin) -> int | str:
    return f"{pin.chip}.{pin.bit}" if isinstance(pin, ExpanderPin) else pin


def _entry(name: str, driver: str, options: Table, wiring: Mapping[str, Pin | list[Pin]]) -> Table:
    flat = [pin for each in wiring.values() for pin in (each if isinstance(each, list) else [each])]
    return {
        "name": name,
        "label": None,
        "driver": driver,
        "options": options,
        "pins": {
            key: list(map(_pin, wired)) if isinstance(wired, list) else _pin(wired)
            for key, wired in wiring.items()
        },
        "needs": sorted({pin.chip for pin in flat if isinstance(pin, ExpanderPin)}),
        "fields": {},
        "peers": [],
    }


def _is_isl_on_bus(chip: ChipSpec) -> bool:
    return chip.family == "isl5410x" and chip.address is not None


class _Compiler:
    def __init__(self, spec: Spec, paths: Paths) -> None:
        self._spec = spec
        self._paths = paths
        self._hpd_pins = list(dict.fromkeys(s.hpd for s in spec.inputs if s.hpd is not None))
        # Repeaters ahead of the first switch stay on, because sources are sensed through them.
        self._always_on = {hop for route in paths.routes.values() for hop in self._ahead(route)}

    def table(self) -> Table:
        spec = self._spec
        sleepers = filter(_is_isl_on_bus, spec.chips)
        i2c = spec.i2c if any(chip.part.addresses for chip in spec.chips) else None
        return {
            "name": spec.name,
            "i2c": i2c and [i2c.block, i2c.sda, i2c.scl, 1000 * i2c.khz],
            "mux_resets": sorted({s.reset for s in spec.stores if isinstance(s.reset, int)}),
            "chips": self._chips(),
            "external_ddc": spec.external_ddc,
            "fixed_main": self._fixed_main(),
            "gated": not control.unpowered_hops(spec, self._paths),
            "sense_pins": [
                (s.pin, s.inverted) for s in pins.senses(spec) if isinstance(s.pin, int)
            ],
            "inputs": [self._input(source) for source in spec.inputs],
            "outputs": [self._output(output) for output in spec.outputs],
            "standby": _patch((chip, "power_down", True) for chip in sleepers),
            "generator": spec.video and _GENERATOR.copy(),
            "fronts": self._fronts(),
        }

    def _fronts(self) -> Table:
        spec = self._spec
        leds: list[object] = [
            (_pin(led.pin), None, parse_defaults.fold(led.preset), led.active_low)
            if led.preset
            else (_pin(led.pin), led.output, led.shows, led.active_low)
            for led in spec.leds
        ]
        if spec.fault_led is not None:
            leds.append((_pin(spec.fault_led), None, None, spec.fault_led_active_low))
        return {
            "video": spec.video and spec.video.pairs,
            "buttons": [(_pin(b.pin), b.output, b.input, b.presets) for b in spec.buttons],
            "leds": leds,
            "control_port": spec.control_port and astuple(spec.control_port),
            "cec": [output.cec for output in spec.outputs],
            "cec_output": spec.cec_output,
        }

    def _chips(self) -> list[Table]:
        spec, base, entries = self._spec, self._base(), []
        for chip in spec.chips:
            if chip.family not in STORE_FAMILIES:
                options, wiring = fields.arguments(chip)
                entry = _entry(chip.name, chip.part.driver, options | self._options(chip), wiring)
                entry |= {
                    "label": chip.label,
                    "fields": base.get(chip.name, {}),
                    "peers": self._peers(chip),
                }
                entries.append((_COMMIT_ORDER.get(chip.family, 0), entry))
        for name, driver, lines in (
            (_DDC_SWITCHES, "steering.DdcSwitches", [store.serve for store in spec.stores]),
            (_HPD_LINES, "steering.HpdLines", self._hpd_pins),
        ):
            if lines:
                entries.append((_COMMIT_ORDER[name], _entry(name, driver, {}, {"lines": lines})))
        return [entry for _, entry in sorted(entries, key=lambda pair: pair[0])]

    def _options(self, chip: ChipSpec) -> Table:
        """The driver's arguments that follow from the rest of the board."""
        if chip.family == "tca9535":
            senses = pins.senses(self._spec) + [Sense(each.pin) for each in self._spec.buttons]
            masks = {"sensed": 0, "inverted": 0}
            for sense in senses:
                if isinstance(sense.pin, ExpanderPin) and sense.pin.chip == chip.name:
                    masks["sensed"] |= 1 << sense.pin.bit
                    masks["inverted"] |= sense.inverted << sense.pin.bit
            return masks
        dual = any(hop.chip is chip for r in self._paths.routes.values() for hop in r.second)
        return {"dual_link": True} if dual and chip.part.driver == "tmds442.TMDS442" else {}

    def _base(self) -> Patch:
        """The values that the chips hold under every route."""
        spec, paths = self._spec, self._paths
        settings: list[tuple[ChipSpec, str | None, Any]] = []
        for chip in spec.chips:
            settings += [(chip, *item) for item in chip.settings.items()]
        for connector in (*spec.sources, *spec.outputs):
            places = paths.signal_fields(connector)
            for key, value in connector.signal.items():
                settings += [(chip, field, value) for chip, field in places[key]]
        groups = [ports for s in spec.sources for ports in (s.ports, s.second_link)]
        for ports in groups + [link.receivers for link in spec.links]:
            for port in ports if len(ports) > 1 else []:  # in parallel: 100 ohms each, always
                letter = "abcd"[port.number - 1]
                settings += [
                    (port.chip, f"{pair}_{letter}_ohms", 100) for pair in ("data", "clock")
                ]
                settings.append((port.chip, "tristate_unselected_data", False))
        settings += [(h.chip, "gate_on_5v", False) for h in control.unpowered_hops(spec, paths)]
        for hop in self._always_on:
            settings += [(hop.chip, *item) for item in hop.selection.items()]
            settings.append((hop.chip, hop.enable, True))
        return _patch(settings)

    def _ahead(self, route: Route) -> Iterable[Hop]:
        """The hops that come before a route's first switch chip."""
        switch = "isl5410x" if self._spec.external_ddc else "tmds442"
        for link in route.links:
            families = [hop.chip.family for hop in link]
            yield from link[: families.index(switch)] if switch in families else ()

    def _peers(self, chip: ChipSpec) -> list[str]:
        """The chips that drive the same wires as this chip, or the other half of its dual link."""
        groups = [ports for o in self._spec.outputs for ports in (o.ports, o.second_link)]
        groups += [link.drivers for link in self._spec.links]
        sets = [{port.chip for port in ports} for ports in groups]
        sets += [{hop.chip for hop in r.hops} for r in self._paths.routes.values() if r.second]
        return sorted({peer.name for chips in sets if chip in chips for peer in chips - {chip}})

    def _fixed_main(self) -> int | None:
        """The output that a strapped SP pin makes the main display for good."""
        for (_, output), route in self._paths.routes.items():
            for hop in route.first:
                if hop.chip.controls.get("sp") == ("low", "high")[hop.leaves - 1]:
                    return output.number
        return None

    def _input(self, source: Input) -> Table:
        routes = self._paths.of(source)
        return {
            "name": source.name,
            "power": control.power_bits(source, routes[0]),
            "clock": control.clock_bits(self._spec, routes),
            "hpd_low": self._hpd_low([] if source.hpd is None else [source.hpd]),
            "store": source.store and self._store(source.store),
            "hpd_shared": self._spec.shares_hpd(source),
        }

    def _store(self, store: Store) -> Table:
        return {
            "mux": store.mux.address,
            "channel": store.channel,
            "page_bytes": store.eeprom.page_bytes,
            "serve": {_DDC_SWITCHES: {f"line{self._spec.stores.index(store)}": True}},
        }

    def _output(self, output: Output) -> Table:
        routes, companion = self._paths.of(output), output.companion
        senses = companion.senses if companion else {}
        ddc = [senses[pin] for pin in ("sda_a", "scl_a") if pin in senses]
        isolator = control.isolator(output, routes)
        return {
            "name": output.name,
            "hpd": [] if output.hpd_pin is None else [control.bit_of(output.hpd_pin)],
            "routes": [self._route(source, output) for source in self._spec.sources],
            "connected": self._companion(output, True),
            "park": self._park(routes[0]) if routes else {},
            "isolate": _patch([(*isolator, False)] if isolator else []),
            "ddc": ddc,
            "can_turn_off": bool(routes) and all(map(self._can_blank, routes)),
        }

    def _can_blank(self, route: Route) -> bool:
        """A chip on the route has an output enable, or there is no chip and the video can stop."""
        enables = (hop.enable and hop not in self._always_on for hop in route.first)
        return any(enables) or not route.first

    def _route(self, source: Input, output: Output) -> Table:
        route = self._paths.routes[source, output]
        switched = [hop for hop in route.hops if hop not in self._always_on]
        selects = [(hop.chip, *item) for hop in switched for item in hop.selection.items()]
        enables = [(hop.chip, hop.enable, True) for hop in switched]
        testers = [
            [(hop.chip.name, "ABCD"[hop.enters - 1]) for hop in link if _is_isl_on_bus(hop.chip)]
            for link in route.links
        ]
        entry = {
            "through": sorted({hop.chip.name for hop in route.hops}),
            "max_mhz": route.max_mhz,
            "testers": testers if all(testers) else [],
        }
        if self._spec.external_ddc:
            mux = output.ddc_mux if source is not self._spec.video else None
            return entry | {
                "show": _patch([*selects, *enables]),
                "select": {},
                "ddc": _patch([(mux, "input", source.number), (mux, "ddc", True)] if mux else []),
                "drop_5v": {},
                "ungate": {},
            }
        drop = self._companion(output, False)
        return entry | {
            "show": _patch(enables),
            "select": _patch(selects),
            "ddc": _patch((hop.chip, "main_sink", hop.leaves) for hop in route.first),
            "drop_5v": drop if any("load_switch" in each for each in drop.values()) else {},
            "ungate": _patch((hop.chip, "gate_on_5v", False) for hop in route.first),
        }

    def _companion(self, output: Output, on: bool) -> Patch:
        chip = output.companion
        return _patch((chip, field, on) for field in ("load_switch", "level_shifters") if chip)

    def _park(self, route: Route) -> Patch:
        """Select a port of the last TMDS442 that has nothing on it, if there is one."""
        for hop in [hop for hop in route.first if hop.chip.family == "tmds442"][-1:]:
            for port in hop.chip.ports("in"):
                spare = Hop(hop.chip, port.number, hop.leaves)
                if f"in{port.number}" in hop.chip.unused and spare.possible:
                    return _patch((hop.chip, *item) for item in spare.selection.items())
        return {}

    def _hpd_low(self, which: list[Pin]) -> Patch:
        lines = {f"line{self._hpd_pins.index(pin)}": False for pin in which}
        return {_HPD_LINES: lines} if lines else {}
