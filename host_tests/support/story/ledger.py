"""The settings that have been acknowledged, and commands that change them."""

from functools import partial

from muxctl.sim.edids import make_edid

MODES = ("priority", "last", "hold", "distinct")
STORED_WITHIN_S = 2  # a command from the control port or a button
EDID_MODES = ("passthrough", "display", "1080p", "720p", "dvi-1920x1200", make_edid("Own").hex())
SETTINGS = {
    "signal_loss_ms": (100, 400, 3000),
    "standby_s": (0, 20, 900),
    "button_yields": (False, True),
    "off_drops_hpd": (False, True),
}


def flatten(backup):
    """A backup as {(section, place, key): value}."""
    flat = {("main", None, None): backup["main"]}
    for section in ("settings", "cec"):
        flat |= {(section, None, key): value for key, value in backup[section].items()}
    for section in ("names", "edids"):
        flat |= {(section, n, None): value for n, value in enumerate(backup[section], 1)}
    for section in ("inputs", "outputs"):
        for n, entry in enumerate(backup[section], 1):
            flat |= {(section, n, key): value for key, value in entry.items()}
    return flat


class Ledger:
    def __init__(self, bench):
        self._bench = bench
        self.kept = self.read()
        self._yielding = set()  # outputs whose button's choice may give way to a source
        self.yielded = set()  # outputs where it has, and which have had no command since
        self._unsure = []  # (when it was replaced, settings): flash may hold these still

    def read(self):
        return flatten(self._bench.sw.backup())

    def __getitem__(self, key):
        return self.kept[(*key, None, None)[:3]]

    def acknowledge(self, changes, background=False):
        self.catch_up()
        self._take(changes, background)
        self.yielded -= {n for section, n, _ in changes if section == "outputs"}

    def _take(self, changes, background):
        now_us = self._bench.clock.now_us
        self._unsure = [*self._recent(), (now_us, self.kept)] if background else []
        self.kept = self.kept | changes
        self._note_yielding()

    def catch_up(self):
        """Take in the one change that needs no command."""
        if self._yielding:
            found, keys = self.read(), [("outputs", n, "input") for n in self._yielding]
            if gone := [key for key in keys if self.kept[key] and found[key] is None]:
                self._take(dict.fromkeys(gone), background=True)
                self.yielded |= {n for _, n, _ in gone}

    def _note_yielding(self):
        if self._bench.board.spec.buttons:
            flags = self._bench.sw.backup()["yielding"]
            self._yielding = {n for n, yields in enumerate(flags, 1) if yields}

    def changed(self):
        self.catch_up()
        return {key: found for key, (_, found) in self._difference(self.kept).items()}

    def check(self):
        self.catch_up()
        assert self._difference(self.kept) == {}, "a setting has changed by itself"

    def before_reset(self, in_hand=None):
        """What the settings may be afterwards. `in_hand` is a change that was cut short."""
        self.catch_up()
        return [self.kept, self.kept | (in_hand or {})] + [old for _, old in self._recent()]

    def after_reset(self, allowed):
        found = self.read()
        assert found in allowed, ("a setting was lost", self._difference(self.kept))
        self.kept, self._unsure = found, []
        self._note_yielding()

    def _recent(self):
        since_us = self._bench.clock.now_us - STORED_WITHIN_S * 1e6
        return [entry for entry in self._unsure if entry[0] > since_us]

    def _difference(self, wanted):
        found = self.read()
        return {key: (value, found[key]) for key, value in wanted.items() if found[key] != value}


class Commands:
    """Each is drawn with the changes that it should make."""

    def __init__(self, bench, random):
        self._bench = bench
        self._random = random
        spec = self._spec = bench.board.spec
        self._inputs = [port.number for port in spec.inputs]
        self._outputs = [port.number for port in spec.outputs]

    def for_the_repl(self, rough):
        """Returns the call, and the changes. A board may refuse some with ValueError."""
        choice, spec = self._random.choice, self._spec
        number, output, mode = choice(self._inputs), choice((None, *self._outputs)), choice(MODES)
        rule = partial(self._rule, output)
        name, key = f"Name {self._random.getrandbits(24)}", choice(list(SETTINGS))
        order = [number] + [other for other in self._inputs if other != number]
        value, flag = choice(SETTINGS[key]), self._random.random() < 0.75
        drawn = [
            ("route", (number, output), {}, rule(input=number, off=False)),
            *[("auto", (mode, output), {}, rule(auto=mode, input=None, off=False))] * 2,
            ("priority", (number,), {"output": output}, rule(order=order)),
            ("off", (output,), {}, rule(off=True)),
            ("on", (output,), {}, rule(off=False)),
            ("replug", (number,), {}, {}),
            ("name", (number, name), {}, {("names", number, None): name}),
            ("settings", (), {key: value}, {("settings", None, key): value}),
        ]
        if rough:
            option, main = choice(("auto", "needs_5v")), choice((None, None, output))
            drawn += [
                ("input", (number,), {option: flag}, {("inputs", number, option): flag}),
                ("main_display", (main,), {}, {("main", None, None): main}),
            ]
        if spec.inputs[number - 1].store:
            edid = choice(EDID_MODES + EDID_MODES[:2] * 2)
            drawn += [("edid", (number, edid), {}, {("edids", number, None): edid})] * 2
        if rough and any(port.cec is not None for port in spec.outputs):
            key, value = choice((("wake", flag), ("follow", flag), ("sleep_s", choice((0, 5, 60)))))
            drawn.append(("cec", (), {key: value}, {("cec", None, key): value}))
        method, arguments, options, changes = choice(drawn)
        return partial(getattr(self._bench.sw, method), *arguments, **options), changes

    def for_the_port(self):
        choice = self._random.choice
        number, output, mode = choice(self._inputs), choice(self._outputs), choice(MODES)
        rule = partial(self._rule, output)
        return choice(
            [
                (f"{number}B{output}.", rule(input=number, off=False)),
                (f"{number}All.", self._rule(None, input=number, off=False)),
                (f"{output}$.", rule(off=True)),
                (f"{output}@.", rule(off=False)),
                *[(f"{output}Auto {mode}.", rule(auto=mode, input=None, off=False))] * 2,
                (f"Status{output}.", {}),
            ]
        )

    def _rule(self, output, **changes):
        outputs = [output] if output else self._outputs
        return {("outputs", n, key): value for n in outputs for key, value in changes.items()}
