"""The stated limits, and the spells with no events in which a story is held to them."""

from collections import Counter

from support import activity, shown
from support.story import excuses, restless, status
from support.story.displays import is_steady
from support.story.oracle import QUICK, SLOW

# From the last event until all is right. A silent source is offered DDC at least every 5 minutes.
RIGHT_WITHIN_S = {QUICK: 10, SLOW: 330}
_REPLUG_AFTER_S = 315  # once the longest back-off has had its turn
BLANKS_FOR_ONE_MOVE = 2  # of a display that was not touched, and that keeps its source

# A restless display takes up to five minutes to be trusted, and the back-offs five more to grow.
_SETTLING_S = 630

# In the next five minutes; and how many more a port is allowed for each piece of restless equipment
# that reaches it.
QUIET_S = 300
QUIET_LIMITS = {
    restless.PULSES: (2, 64),
    restless.TRANSFERS: (40, 800),
    restless.BLANKS: (2, 12),  # three reboots, each of which is two moves
    restless.FLASH: (0, 40),
    restless.EEPROM: (0, 0),
    restless.FRAMES: (6, 40),
    restless.POLLS: (45, 100),
}


class Promises:
    def __init__(self, story):
        self.worst = Counter()
        self._story = story
        self._bench = story.bench
        self._clock = story.clock
        self._displays = story.bench.circuit.displays

    def come_right(self):
        """Wait until all is right, and has stayed so for a moment.

        The short limit runs for as long as any complaint comes under it, whatever that says.
        """
        story, clock = self._story, self._clock
        since_s, steady, replugged = {QUICK: clock.s, SLOW: clock.s}, 0, False
        while steady < 2:
            slow_ms = min(250 * (clock.s - since_s[SLOW]), 5000)
            clock.wait(300 if QUICK in since_s or steady else max(300, slow_ms))
            story.ledger.catch_up()
            found = story.oracle.complaints() + status.untruths(story)
            pending = [complaint for complaint in found if complaint.limit]
            steady = 0 if pending else steady + 1
            if quick := [complaint for complaint in pending if complaint.limit == QUICK]:
                self._hold_to(QUICK, clock.s - since_s.setdefault(QUICK, clock.s), quick)
            else:
                since_s.pop(QUICK, None)
            waited_s = clock.s - since_s[SLOW]
            if waited_s > _REPLUG_AFTER_S and not replugged:
                replugged = self._replug(pending)
            if waited_s > RIGHT_WITHIN_S[SLOW] or not (replugged or all(c.excuse for c in pending)):
                self._hold_to(SLOW, waited_s, pending)
        for complaint in found:
            story.excuses.grant(complaint.excuse)
        story.ledger.check()
        story.damage.all_is_right()
        if self._bench.circuit.stores:
            story.oracle.stored.all_is_right()
        assert self._bench.pico.watchdog_resets == 0

    def _replug(self, complaints):
        """As a user would, for harm that has lasted and that no firmware could know of."""
        excused = [complaint for complaint in complaints if complaint.excuse]
        for complaint in excused:
            self._story.note("excused:", complaint.text)
            self._story.excuses.grant(complaint.excuse)
            self._bench.sw.replug(complaint.input)
        return bool(excused)

    def leave_others_alone(self, event):
        """`event` returns the source or the display that it touched."""
        story = self._story
        before = {d: (d.source, d.blanks) for d in self._displays.values() if is_steady(d)}
        seen = {display: {None, origin} for display, (origin, _) in before.items()}

        def watch():
            for display, sources in seen.items():
                sources.add(display.source)

        self._bench.circuit.on_settled.append(watch)
        touched = event()
        self.come_right()
        self._clock.wait(3000)
        self._bench.circuit.on_settled.remove(watch)
        for display, (origin, blanks) in before.items():
            source = self._bench.circuit.sources.get(origin)
            if not source or touched in (display, source):
                continue
            swap = touched in self._displays.values()  # out, and in
            count, limit = display.blanks - blanks, BLANKS_FOR_ONE_MOVE * (1 + swap)
            moved = story.oracle.choice(display.number) != origin or seen[display] - {None, origin}
            if count > limit and (moved or source.reboot_every_s):
                story.excuses.grant(excuses.REROUTED)
            else:
                what = "blanks for a change of display" if swap else "blanks for a source's move"
                self._hold(what, count, limit, display)

    def stay_quiet(self):
        self._clock.wait(1000 * _SETTLING_S)
        before, reached = self._counts(), restless.reach(self._story)
        self._clock.wait(1000 * QUIET_S)
        after, reached = self._counts(), reached | restless.reach(self._story)
        for what, port in before.keys() & after.keys():
            (limit, more), pieces = QUIET_LIMITS[what], reached[what, port]
            label = f"{what} in a quiet spell" + (", beside restless equipment" if pieces else "")
            count = after[what, port] - before[what, port]
            self._hold(label, count, limit + more * pieces, f"port {port}")
            if count > limit:
                self._story.excuses.grant(excuses.QUIET_RAISED)
        self.come_right()

    def survive_a_soft_reset_unseen(self):
        """Only where nothing else is going on, so that any activity is the reset's."""
        bench, story = self._bench, self._story
        silent = any(s.plugged and not s.signal for s in bench.circuit.sources.values())
        mute = any(d.plugged and not d.answers for d in self._displays.values())
        if not (restless.reach(story) or mute or (silent and story.spec.external_ddc)):
            before = activity(bench), shown(bench)
            self._clock.wait(4000 + 1000 * story.ledger["cec", None, "sleep_s"])
            if (activity(bench), shown(bench)) == before:
                story.do(bench.soft_reset)
                self._clock.wait(1300)
                after = activity(bench), shown(bench)
                assert after == before, f"a soft reset was seen: {before} became {after}"
                return
        story.excuses.grant(excuses.RESTLESS)

    def _counts(self):
        bench, circuit = self._bench, self._bench.circuit
        ports = {
            restless.PULSES: {n: source.hpd_falls for n, source in circuit.sources.items()},
            restless.TRANSFERS: {
                p._display.number: p.transfers for p in circuit.ddc_ports.values()
            },
            restless.BLANKS: {n: d.blanks for n, d in self._displays.items() if is_steady(d)},
            restless.FLASH: {0: bench.pico.flash.chip.writes},
            restless.EEPROM: {n: store.eeprom.writes for n, store in circuit.stores.items()},
            restless.FRAMES: {n: len(bench.cec(n).frames) for n in circuit.cec_ports},
            restless.POLLS: {0: self._clock.busy_s},
        }
        return {(what, n): count for what, each in ports.items() for n, count in each.items()}

    def _hold_to(self, limit, seconds, complaints):
        about = "; ".join(complaint.text for complaint in complaints)
        self._hold(f"seconds for {limit}", seconds, RIGHT_WITHIN_S[limit], about)

    def _hold(self, what, figure, limit, about):
        self.worst[what] = max(self.worst[what], figure)
        assert figure <= limit, f"{what}: {figure:g}, and the limit is {limit} ({about})"
