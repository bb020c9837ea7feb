"""What each display should show, from the equipment and the acknowledged settings alone."""

from muxctl.sim.equipment import edid_reading

QUICK, SLOW = "a source that is sending", "a source that has to read an EDID first"


def is_steady(display):
    return display.plugged and (display.on or display.standby_hpd == "high")


def is_healthy(display):
    return is_steady(display) and display.ddc == "works" and edid_reading.is_whole(display.edid)


class Oracle:
    def __init__(self, bench, ledger):
        self._bench = bench
        self._spec = bench.board.spec
        self._kept = ledger
        self._sources = bench.circuit.sources
        self._displays = bench.circuit.displays
        self._steered = self._spec.external_ddc
        self._reads_displays = len(bench.circuit.ddc_ports) == len(self._displays)

    def complaint(self, state):
        """The first thing that is wrong, as (which time limit applies, a sentence), or None."""
        live = [n for n, s in self._sources.items() if self._is_live(s)]
        chosen = {output["number"]: output["input"] for output in state["outputs"]}
        if state["faults"]:
            return QUICK, f"faults remain: {state['faults']}"
        believed = [port["number"] for port in state["inputs"] if port["live"]]
        if believed != live and (not state["standby"] or self._wants_waking(live)):
            return QUICK, f"the live inputs are {live}, not {believed}"
        for output, display in zip(state["outputs"], self._displays.values(), strict=True):
            there = display.plugged or self._spec.outputs[display.number - 1].hpd_pin is None
            known = (is_steady(display) or not display.plugged) and not self._may_lose_5v(display)
            if known and output["display"] != there:
                return QUICK, f"whether display {display.number} is there"
            if chosen[display.number] not in self._allowed(display.number, chosen, believed):
                return QUICK, f"the choice for output {display.number}"
            if is_steady(display) and self._wrong_link(display, chosen, live, state["standby"]):
                return QUICK, f"the signal at display {display.number}"
        for source in self._sources.values():
            if wrong := self._wrong_for(source, chosen, live):
                return SLOW, f"source {source.number} {wrong}"
        return None

    def _is_live(self, source):
        return bool(source.signal) if self._steered else source.plugged and source.gives_5v

    def _may_lose_5v(self, display):
        """With every port of a TMDS442 taken, that is the only way to drop a source's HPD."""
        off = self._kept["outputs", display.number, "off"]
        return off and self._kept["settings", None, "off_drops_hpd"] and not self._steered

    def _rule(self, output):
        return {
            key: self._kept["outputs", output, key] for key in ("auto", "input", "off", "order")
        }

    def _wants_waking(self, live):
        """In standby an ISL5410x sees no clock, which matters only if the source would be shown."""
        for output in self._displays:
            rule = self._rule(output)
            if not rule["off"] and (
                rule["input"] in live if rule["input"] else self._best(rule, live)
            ):
                return True
        return False

    def _best(self, rule, live):
        return [n for n in rule["order"] if n in live and self._kept["inputs", n, "auto"]]

    def _allowed(self, output, chosen, live):
        """The inputs that a mode permits, whatever the order in which they came."""
        rule = self._rule(output)
        best = self._best(rule, live)
        if rule["off"] or rule["input"]:
            return [None if rule["off"] else rule["input"]]
        if self._kept["cec", None, "follow"]:  # a player may have asked to be shown, or left
            return [None, *live]
        if not best:
            return [None]
        if output in self._kept.yielded:  # to a source that arrived, whatever its priority
            return best
        if rule["auto"] == "distinct":
            taken = [n for other, n in chosen.items() if other < output or not self._defers(other)]
            # An output that has given way to a newcomer chooses first, for as long as that lasts.
            perhaps = taken + [chosen[other] for other in self._kept.yielded]
            return [([n for n in best if n not in used] or best)[0] for used in (taken, perhaps)]
        return best[:1] if rule["auto"] == "priority" else best

    def _defers(self, output):
        rule = self._rule(output)
        return rule["auto"] == "distinct" and not rule["input"]

    def _wrong_link(self, display, chosen, live, standby):
        number, signal = chosen[display.number], display.signal
        origin = signal and signal.origin
        passes = number in live or (
            number and not (self._steered or self._kept["inputs", number, "needs_5v"])
        )
        if passes:
            return origin != (number if self._sources[number].signal else None)
        if self._spec.video and not (standby or self._kept["outputs", display.number, "off"]):
            return origin != "video"
        return origin not in (None, number)

    def _wrong_for(self, source, chosen, live):
        number = source.number
        powered = source.gives_5v or not self._kept["inputs", number, "needs_5v"]
        if not (source.plugged and source.awake and powered) or source.booting:
            return None
        if self._steered and number not in live:
            for output, display in self._displays.items():
                would = set(self._allowed(output, chosen, [*live, number])) == {number}
                if would and is_healthy(display):
                    return f"would be on display {output}, and has not been found"
        unnoticed = source.signal or (source.tries == 1 and not self._steered)
        if source.unprompted and source.edid is None and unnoticed:
            return None  # it restarted while another had the DDC, and nothing shows that it missed
        showing = [d for n, d in self._displays.items() if chosen[n] == number and d.plugged]
        if not any(map(is_healthy, showing)):
            return None
        if source.number in self._bench.circuit.stores:
            mode = self._kept["edids", number]
            if mode != "passthrough":
                return self._wrong_for_a_store(source, showing, mode)
        return self._wrong_for_a_display(source, showing)

    def _wrong_for_a_store(self, source, showing, mode):
        if source.display or source.edid != self._bench.sw.edid(source.number):
            return "does not hold the EDID that it is offered"
        if mode == "display" and not source.cut_off:
            return self._dark(source, showing)
        return None

    def _wrong_for_a_display(self, source, showing):
        seen = source.display
        if not (source.hpd and seen in showing):
            return "has no HPD, or not the DDC of a display that shows it"
        if not is_healthy(seen):
            # With no DDC of its own, the switch cannot tell that a display's is bad.
            can_tell = self._reads_displays or not is_steady(seen)
            return "is joined to a bad display, beside a good one" if can_tell else None
        if source.edid != seen.edid:
            return f"does not hold the EDID of display {seen.number}"
        if source.cut_off:
            return "is cut off from HDCP"
        healthy = list(filter(is_healthy, showing))
        free_to_choose = self._reads_displays and self._kept["main",] is None
        if free_to_choose and any(self._suits(d.edid, healthy) for d in healthy):
            return self._dark(source, showing)
        return None

    def _suits(self, edid, displays):
        mhz = edid_reading.preferred_mode(edid).clock_mhz
        fits = all(mhz <= min(165, edid_reading.top_clock_mhz(d.edid)) for d in displays)
        return fits and not (edid_reading.says_hdmi(edid) and any(d.dvi_only for d in displays))

    def _dark(self, source, showing):
        dark = [d.number for d in showing if is_healthy(d) and d.source != source.number]
        return f"is not seen on displays {dark}" if dark else None
