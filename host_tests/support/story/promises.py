"""The stated limits, and the spells with no events in which a story is held to them."""

from collections import Counter

from support import activity, shown
from support.story.oracle import QUICK, SLOW, Oracle, is_steady

# From the last event until all is right. A silent source is offered DDC at least every 5 minutes.
RIGHT_WITHIN_S = {QUICK: 10, SLOW: 330}
BLANKS_FOR_ONE_MOVE = 2  # of a display that was not touched, and that keeps its source

# In five minutes, once the back-offs have had five to grow. Each thing that keeps stirring by
# itself may cost some more: a display that cycles HPD, a source that reboots, a blind search.
QUIET_S = 300
QUIET_LIMITS = {
    "HPD pulses to one source": (2, 64),
    "transfers with one display": (40, 800),
    "blanks of one display": (2, 8),
    "flash writes": (0, 40),
    "EEPROM writes": (0, 0),
    "CEC frames": (6, 40),
    "seconds of full polls": (45, 100),
}


class Promises:
    def __init__(self, bench, ledger, clock):
        self.worst = Counter()
        self._bench = bench
        self._ledger = ledger
        self._clock = clock
        self._oracle = Oracle(bench, ledger)
        self._displays = bench.circuit.displays
        self._chosen = {}
        self._rerouted = set()

    def come_right(self):
        """Wait until all is right, and has stayed so for a moment."""
        began_s, since_s, steady = self._clock.s, {}, 0
        while steady < 2:
            self._clock.wait(min(max(300, 250 * (self._clock.s - began_s)), 5000))
            complaint = self._look()
            steady = 0 if complaint else steady + 1
            if not complaint:
                continue
            limit, text = complaint
            # A source that comes late starts the short limit again, but never the long one.
            since_s = {text: since_s.get(text, self._clock.s)}
            waited_s = {limit: self._clock.s - since_s[text], SLOW: self._clock.s - began_s}
            for kind, seconds in waited_s.items():
                self._hold(f"seconds for {kind}", seconds, RIGHT_WITHIN_S[kind], text)
        self._ledger.check()
        assert self._bench.pico.watchdog_resets == 0

    def leave_others_alone(self, event):
        """`event` returns the source or the display that it touched."""
        before = {d: (d.source, d.blanks) for d in self._displays.values() if is_steady(d)}
        self._rerouted.clear()
        touched = event()
        self._clock.wait(100)
        self._look()
        self.come_right()
        for _ in range(3):
            self._clock.wait(1000)
            self._look()
        for display, (origin, blanks) in before.items():
            source = self._bench.circuit.sources.get(origin)
            untouched = source and touched not in (display, source) and not source.reboot_every_s
            if untouched and display.number not in self._rerouted:
                swap = touched in self._displays.values()  # out, and in
                what = "blanks for a change of display" if swap else "blanks for a source's move"
                self._hold(what, display.blanks - blanks, BLANKS_FOR_ONE_MOVE * (1 + swap), display)

    def stay_quiet(self):
        self._clock.wait(1000 * (QUIET_S + 30))
        before = self._counts()
        self._clock.wait(1000 * QUIET_S)
        after, stirring = self._counts(), self._stirring()
        for what, (limit, more) in QUIET_LIMITS.items():
            count = max((b - a for a, b in zip(before[what], after[what], strict=True)), default=0)
            note = " with something stirring" if stirring else ""
            self._hold(f"{what} in a quiet spell{note}", count, limit + more * stirring, stirring)
        self.come_right()

    def survive_a_soft_reset_unseen(self):
        """Only where nothing else is going on, so that any activity is the reset's."""
        bench = self._bench
        sources = bench.circuit.sources.values()
        silent = any(source.plugged and not source.signal for source in sources)
        if (
            self._stirring()
            or silent
            or any(d.plugged and not d.answers for d in self._displays.values())
        ):
            return
        cec = any(self._ledger["cec", None, key] for key in ("wake", "sleep_s", "follow"))
        if cec and not all(display.hpd for display in self._displays.values()):
            return  # such an output's level shifters are off from the first route until CEC starts
        before = activity(bench), shown(bench)
        self._clock.wait(4000)
        if (activity(bench), shown(bench)) == before:
            bench.soft_reset()
            self._clock.wait(1300)
            after = activity(bench), shown(bench)
            assert after == before, f"a soft reset was seen: {before} became {after}"

    def _look(self):
        self._ledger.catch_up()
        state = self._bench.sw.state()
        for output in state["outputs"]:
            if self._chosen.setdefault(output["number"], output["input"]) != output["input"]:
                self._chosen[output["number"]] = output["input"]
                self._rerouted.add(output["number"])
        return self._oracle.complaint(state)

    def _stirring(self):
        circuit, spec = self._bench.circuit, self._bench.board.spec
        cycling = [d for d in self._displays.values() if d.plugged and d.standby_hpd == "cycles"]
        rebooting = [s for s in circuit.sources.values() if s.plugged and s.reboot_every_s]
        blind = [
            port
            for port in spec.inputs
            if spec.external_ddc
            and not (port.power and self._ledger["inputs", port.number, "needs_5v"])
        ]
        return len(cycling) + len(rebooting) + len(blind)

    def _counts(self):
        bench, circuit = self._bench, self._bench.circuit
        return {
            "HPD pulses to one source": [source.hpd_falls for source in circuit.sources.values()],
            "transfers with one display": [port.transfers for port in circuit.ddc_ports.values()],
            "blanks of one display": [d.blanks for d in self._displays.values() if is_steady(d)],
            "flash writes": [bench.pico.flash.chip.writes],
            "EEPROM writes": [store.eeprom.writes for store in circuit.stores.values()],
            "CEC frames": [len(bench.cec(n).frames) for n in circuit.cec_ports],
            "seconds of full polls": [self._clock.busy_s],
        }

    def _hold(self, what, figure, limit, about):
        self.worst[what] = max(self.worst[what], figure)
        assert figure <= limit, f"{what}: {figure:g}, and the limit is {limit} ({about})"
