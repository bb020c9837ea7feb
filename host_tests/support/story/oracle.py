"""What is wrong at the connectors, by the equipment and the story alone. It never asks `sw`."""

from typing import NamedTuple

from support.story import excuses
from support.story.choices import Choices
from support.story.displays import address_in, is_healthy, is_steady, is_too_fast, suits
from support.story.stored_edids import COPIES, StoredEdids, own_address

QUICK, SLOW = "a source that is sending", "a source that has to read an EDID first"
_WITH_DDC = ("passthrough", "handover")  # the modes in which a source on show reaches its display


class Complaint(NamedTuple):
    """`limit` is QUICK or SLOW; or None for what cannot be mended, which has an `excuse`."""

    limit: str | None
    text: str
    excuse: excuses.Kind | None = None
    input: int | None = None


class Oracle:
    def __init__(self, bench, ledger, damage):
        self._bench = bench
        self._spec = bench.board.spec
        self._ledger = ledger
        self._damage = damage
        self._sources = bench.circuit.sources
        self._displays = bench.circuit.displays
        self._external_ddc = self._spec.external_ddc
        self._max_mhz = min(filter(None, (c.part.max_mhz for c in self._spec.chips)), default=0)
        self.choices = Choices(ledger, self._spec)
        self.stored = StoredEdids(bench, ledger, self._max_mhz)

    def complaints(self):
        live = self._ledger.live()
        chosen = {output: self.choice(output) for output in self._displays}
        found = []
        for output, number in chosen.items():
            if number not in (permitted := self.choices.permitted(output, chosen, live)):
                found.append(Complaint(QUICK, f"output {output} has {number}, not {permitted}"))
            elif self._origin(output) not in (origins := self._origins(output, number, live)):
                found.append(Complaint(QUICK, f"the signal at output {output} is not {origins}"))
        found += [Complaint(SLOW, f"store {n} holds the wrong EDID") for n in self.stored.wrong()]
        for source in self._sources.values():
            if source.plugged and source.awake and not source.booting:
                found += self._about_source(source, chosen, live)
        return found

    def choice(self, output):
        """The input that an output was told to show, or else the one that its chips carry."""
        if self._ledger["outputs", output, "off"]:
            return None
        return self._ledger["outputs", output, "input"] or self._carried(output)

    def _carried(self, output):
        if self._external_ddc:
            origin = self._origin(output)
            return origin if origin in self._sources else None
        wire = self._bench.circuit.outlets[output].wire
        while wire.drivers:  # a TMDS442 carries a source that sends nothing, too
            chip, out = wire.drivers[0]
            if not chip.drives(out):
                return None
            wire = chip.inlets[chip.port_behind(out, "5v") - 1]
        return wire.source and wire.source.number

    # The signal at an output

    def _origin(self, output):
        signal = self._bench.circuit.picture(output)
        return signal and signal.origin

    def _origins(self, output, number, live):
        if self._passes(number, live):
            return {number if self._sources[number].signal else None}
        if self._spec.video and not self._ledger["outputs", output, "off"]:
            return {"video", None} if self.may_be_in_standby(live) else {"video"}
        return {None, number}

    def _passes(self, number, live):
        on_trust = number and not (self._external_ddc or self._ledger["inputs", number, "needs_5v"])
        return number in live or on_trust

    def may_be_in_standby(self, live):
        standby_s = self._ledger["settings", None, "standby_s"]
        idle_s = (self._bench.clock.now_us - self._ledger.commanded_us) / 1e6
        wanted = any(self._passes(self.choice(output), live) for output in self._displays)
        return 0 < standby_s <= idle_s + 1 and not wanted and bool(self._sources)

    # What a source holds, and who sees it

    def _about_source(self, source, chosen, live):
        number = source.number
        if not source.gives_5v and self._ledger["inputs", number, "needs_5v"]:
            return []
        showing = [d for n, d in self._displays.items() if chosen[n] == number and d.plugged]
        if self._has_read_unasked(source):
            return [Complaint(None, f"source {number} has a display's EDID", excuses.READ_UNASKED)]
        missed = self._not_found(source, chosen, live)
        if self._waits_for_a_prompt(source) and not missed:
            return [Complaint(None, f"source {number} has no EDID yet", excuses.NOT_WANTED)]
        if wrong := missed or self._wrong_edid(source, showing):
            return [Complaint(SLOW, f"source {number} {wrong}", self._unknowable(source), number)]
        dark = [d for d in showing if is_steady(d) and d.source != number]
        keyless = [d for d in dark if source.hdcp_every_s and source.display not in (None, d)]
        text = f"source {number} has agreed HDCP with another display"
        found = [Complaint(None, text, excuses.HDCP_MIRRORED)] if keyless else []
        if dark := [d for d in dark if d not in keyless]:
            excuse = self._unmendable(source, showing, dark)
            text = f"source {number} is not on {dark}"
            found.append(Complaint(None if excuse else SLOW, text, excuse))
        return found

    def _wrong_edid(self, source, showing):
        has_store = source.number in self._bench.circuit.stores
        healthy = list(filter(is_healthy, showing))
        if healthy and self._mode(source) in _WITH_DDC:
            if not (source.hpd and source.display in healthy):
                return "has no HPD, or not the DDC of a good display that shows it"
            if source.cut_off:
                return "is cut off from HDCP"
        elif not has_store or self._may_be_withdrawn(source, showing):
            return None
        elif source.display:
            return "is not on its store"
        return None if source.edid in self._rightful_edids(source) else "holds the wrong EDID"

    def _rightful_edids(self, source):
        """A source in pass-through is kept from a display that is too fast for the chips.

        With CEC on, it is kept from another wire's physical address.
        With `follow` on it is also spared hot-plugs, so it may keep either EDID that it has read.
        """
        store, display = self._bench.circuit.stores.get(source.number), source.display
        if not store:
            return {display.edid}
        stored, shared = {store.eeprom.edid}, self.stored.of_the_shared_wire()
        if self._mode(source) != "passthrough":
            return stored
        if self._ledger["cec", None, "follow"]:
            return stored | shared - {None}
        if not display or is_too_fast(display.edid, self._max_mhz):
            return stored
        if not self._ledger.uses_cec():
            return {display.edid}
        own = address_in(display.edid)
        return {display.edid if own == own_address(each) else store.eeprom.edid for each in shared}

    def _may_be_withdrawn(self, source, showing):
        """`off_drops_hpd` takes HPD from the source that an output had."""
        off = any(self._ledger["outputs", output, "off"] for output in self._displays)
        return (
            off and self._ledger["settings", None, "off_drops_hpd"] and not (showing or source.hpd)
        )

    def _not_found(self, source, chosen, live):
        number = source.number
        if self._external_ddc and number not in live:
            for output, display in self._displays.items():
                would = self.choices.permitted(output, chosen, [*live, number]) == {number}
                if would and is_healthy(display):
                    return f"would be on display {output}, and has not been found"
        return None

    def _mode(self, source):
        return self._ledger["edids", source.number]

    # Excuses

    def _has_read_unasked(self, source):
        """After a handover, and with no gap in its clock or its 5 V that the board could sense."""
        mode, has_store = self._mode(source), source.number in self._bench.circuit.stores
        as_handover = self._ledger.uses_cec() or is_too_fast(source.edid or b"", self._max_mhz)
        hands_over = mode == "handover" or (mode == "passthrough" and as_handover)
        unseen = source.unprompted and (source.rereads_every_s or not self._external_ddc)
        unseen = unseen or source.number in self._damage.unseen
        if not (has_store and hands_over and unseen):
            return False
        return source.edid not in {None, *self._rightful_edids(source)}

    def _waits_for_a_prompt(self, source):
        """It met a dead store. An ISL5410x board prompts it once a display would show it."""
        silent = self._external_ddc and source.edid is None and not source.signal
        return silent and source.number in self._damage.unasked

    def _unknowable(self, source):
        """A source has missed its EDID, and nothing that the board can sense says so.

        With `follow` on, one with no clock may have been turned off, and must have no hot-plug.
        """
        if source.edid is not None:
            return None
        hidden = source.signal or not self._external_ddc or self._ledger["cec", None, "follow"]
        if source.number in self._damage.unasked and hidden:
            return excuses.DEAD_STORE
        early = source.number in self._damage.bounced and not self._bench.circuit.stores
        if (source.unprompted or early) and source.tries == 1 and not self._external_ddc:
            return excuses.ONE_TRY
        return None

    def _unmendable(self, source, showing, dark):
        """A source that holds the EDID that it should is not seen, all the same."""
        mode, healthy = self._mode(source), list(filter(is_healthy, showing))
        if source.cut_off and mode not in _WITH_DDC:
            return excuses.NO_HDCP
        if not any(map(is_healthy, dark)):
            return excuses.NO_EDID
        if suits(source.edid, dark, self._max_mhz):
            return None
        store = self._bench.circuit.stores.get(source.number)
        if store and source.edid == store.eeprom.edid:
            only = self._ledger["edid_outputs", source.number]
            made_for_them = mode in COPIES and any(only in (None, d.number) for d in dark)
            return None if made_for_them else excuses.UNSUITABLE
        better = any(suits(display.edid, healthy, self._max_mhz) for display in healthy)
        return None if better and self._ledger["main",] is None else excuses.UNSUITABLE
