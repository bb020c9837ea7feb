"""The settings as the story's own commands have left them. The switch's must be the same."""

from support.story import excuses

STORED_WITHIN_S = 2  # a route from the control port or a button
PRESET = ("preset", None, None)  # the preset in force


def flatten(backup):
    """A backup as {(section, place, key): value}."""
    flat = {("main", None, None): backup["main"], PRESET: backup["preset"]}
    flat |= {("presets", name, None): rules for name, rules in backup["presets"].items()}
    for section in ("settings", "cec"):
        flat |= {(section, None, key): value for key, value in backup[section].items()}
    for section in ("names", "edids", "edid_outputs", "yielding"):
        flat |= {(section, n, None): value for n, value in enumerate(backup[section], 1)}
    for section in ("inputs", "outputs"):
        for n, entry in enumerate(backup[section], 1):
            flat |= {(section, n, key): value for key, value in entry.items()}
    return flat


def changed(settings, changes):
    """A change of any output's rule ends the preset in force, unless it brings a preset itself."""
    departs = any(key[0] == "outputs" and settings[key] != new for key, new in changes.items())
    return settings | ({PRESET: None} if departs else {}) | changes


class Ledger:
    """One change needs no command: a yielding route gives way to a source that arrives.

    Whether a source that flickers has arrived is a matter of milliseconds. So the ledger counts
    those that may have, and accepts that change only where there is one.
    """

    def __init__(self, bench, excuses):
        self._bench = bench
        self._excuses = excuses
        self._sources = bench.circuit.sources
        self._external_ddc = bench.board.spec.external_ddc
        self.kept = self._read()
        self.commanded_us = 0
        self.gave_way = {}  # outputs that have had no command since, each with its newcomers
        self._unsure = []  # (when it was replaced, settings): flash may hold these still
        self._newcomers = {}  # by output, since it was given a yielding route
        self._was_live = set()
        bench.circuit.on_settled.append(self._watch_arrivals)

    def __getitem__(self, key):
        return self.kept.get((*key, None, None)[:3])

    def rule(self, output):
        return {key: self["outputs", output, key] for key in ("auto", "input", "off", "order")}

    def uses_cec(self):
        return any(value for (section, _, _), value in self.kept.items() if section == "cec")

    def live(self):
        """An ISL5410x senses a clock, and a TMDS442 senses 5 V."""
        if self._external_ddc:
            return [n for n, source in self._sources.items() if source.signal]
        return [n for n, source in self._sources.items() if source.plugged and source.gives_5v]

    def absent(self):
        """The inputs where a source that is plugged in will be live at once."""
        return [n for n, s in self._sources.items() if not (s.plugged or s.edid or s.booting)]

    # Commands

    def acknowledge(self, changes, background=False):
        if changes:
            self._take(changes, background)
            self.commanded_us = self._bench.clock.now_us
            for section, output, _ in changes:
                if section == "outputs":
                    self.gave_way.pop(output, None)

    def _take(self, changes, background):
        now_us = self._bench.clock.now_us
        self._unsure = [*self._recent(), (now_us, self.kept)] if background else []
        self.kept = changed(self.kept, changes)

    # Giving way

    def count_arrivals(self, outputs):
        self._watch_arrivals()
        self._was_live = set(self.live())
        self._newcomers |= {output: set() for output in outputs}

    def any_may_arrive_at(self, outputs):
        """For a route that is made in a flurry, when any source may be about to be sensed."""
        self._newcomers |= {output: set(self._sources) for output in outputs}

    def any_may_arrive(self):
        """After a fault or a hard reset, a source that was there all along is sensed anew."""
        for newcomers in self._newcomers.values():
            newcomers.update(self._sources)

    def catch_up(self):
        if any(self["yielding", output] for output in self._newcomers):
            changes = self._giving_way(self.kept, self._read())
            self.gave_way |= {output: self._newcomers[output] for _, output, _ in changes if output}
            if changes:
                self._take(changes, background=True)

    def _watch_arrivals(self):
        if self._newcomers:
            live = set(self.live())
            for newcomers in self._newcomers.values():
                newcomers |= live - self._was_live
            self._was_live = live

    def _giving_way(self, settings, found):
        """The changes by which outputs that might have given way have done so."""
        changes = {}
        for output, newcomers in self._newcomers.items():
            route, yielding = ("outputs", output, "input"), ("yielding", output, None)
            if settings[yielding] and newcomers - {settings[route]}:
                if not found[route]:
                    changes |= {route: None, yielding: False}
                elif settings[PRESET] and not found[PRESET]:
                    changes[PRESET] = None  # it gave way just before the same route came again
        return changes

    # Checks

    def check(self):
        self.catch_up()
        difference = _difference(self.kept, self._read())
        assert not difference, f"a setting has changed by itself: {difference}"

    def would_explain(self, changes):
        return self._explains(changed(self.kept, changes), self._read())

    def before_reset(self, soft, in_hand=None):
        """What the settings may be afterwards. `in_hand` is a change that was cut short."""
        self.catch_up()
        earlier = [] if soft else [old for _, old in self._recent()]
        return [self.kept, changed(self.kept, in_hand or {}), *earlier]

    def after_reset(self, soft, allowed):
        found = self._read()
        same = [settings for settings in allowed if self._explains(settings, found)]
        assert same, ("a setting was lost", _difference(self.kept, found))
        if same[0] not in allowed[:2]:
            self._excuses.grant(excuses.NOT_YET_STORED)
        self.kept, self._unsure = same[0], self._unsure if soft else []
        self.catch_up()

    def _explains(self, settings, found):
        return changed(settings, self._giving_way(settings, found)) == found

    def _recent(self):
        since_us = self._bench.clock.now_us - STORED_WITHIN_S * 1e6
        return [entry for entry in self._unsure if entry[0] > since_us]

    def _read(self):
        return flatten(self._bench.sw.backup())


def _difference(wanted, found):
    pairs = {key: (wanted.get(key), found.get(key)) for key in wanted | found}
    return {key: pair for key, pair in pairs.items() if pair[0] != pair[1]}
