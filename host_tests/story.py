"""Random events on a bench, beside an independent account of what should follow."""

import random
from collections import Counter
from copy import deepcopy

from muxctl.sim.bench import Bench
from muxctl.sim.chips.base import Addressable
from muxctl.sim.edids import make_edid
from muxctl.sim.shims.flash import PowerCut
from support import LARGE, SMALL, activity, load, shown

MODES = ("priority", "last", "hold", "distinct")
EDIDS = (SMALL, LARGE, make_edid("Plain", blocks=1), make_edid("Long", blocks=4))
CALM = {"plug": 8, "display": 2, "sleep": 2, "command": 7}
ROUGH = CALM | {"bus_fault": 2, "chip_fault": 2, "mend": 3, "reset": 2, "cut": 0.5, "wrap": 0.3}


class Story:
    def __init__(self, board, seed):
        self.random = random.Random(seed)
        self.bench = Bench(load(board))
        self.spec = self.bench.board.spec
        self.inputs = [port.number for port in self.spec.inputs]
        self.outputs = [port.number for port in self.spec.outputs]
        self.chips = list(self.bench.bus.targets.values())
        self.counts = Counter()
        self.faulty = False
        # What has been acknowledged
        self.kept = {
            "rules": [
                {"auto": "priority", "manual": None, "off": False, "order": self.inputs}
                for _ in self.outputs
            ],
            "names": [port.name for port in self.spec.inputs],
            "signal_loss_ms": 3000,
        }

    def step(self, weights):
        (kind,) = self.random.choices(list(weights), list(weights.values()))
        self.counts[kind] += 1
        getattr(self, kind)()

    def run(self, events, weights):
        for i in range(1, events + 1):
            self.step(weights)
            self.bench.wait(ms=self.random.choice((0, 1, 7, 20, 45, 70, 130, 300)))
            if i % 25 == 0 or i == events:
                self.settle()
                if self.random.random() < 0.1:
                    self.check_soft_reset_is_invisible()

    # Events

    def plug(self):
        number, bounce_ms = self.random.choice(self.inputs), self.random.choice((0, 0, 10, 30))
        source = self.bench.source(number)
        if source.plugged:
            self.bench.unplug(number, bounce_ms=bounce_ms)
            self.bench.wait(ms=bounce_ms + 1)
        else:  # it is another source only if the socket has been empty for a while
            lazy = self.random.random() < 0.4 if source.edid is None else source.lazy
            self.bench.plug(number, bounce_ms=bounce_ms, lazy=lazy, awake=True)

    def sleep(self):
        number = self.random.choice(self.inputs)
        self.bench.set_source(number, awake=not self.bench.source(number).awake)

    def display(self):
        number = self.random.choice(self.outputs)
        self.bench.unplug_display(number, bounce_ms=self.random.choice((0, 10)))
        self.bench.wait(ms=self.random.choice((90, 150)))
        if self.random.random() < 0.75:
            self.bench.plug_display(
                number, edid=self.random.choice(EDIDS), answer_ms=self.random.choice((0, 80))
            )

    def command(self):
        action, after = self._choose_command()
        try:
            action()
        except OSError as error:
            assert self.faulty and 'chip "' in str(error)
        else:
            self.kept = after

    def _choose_command(self):
        choice, sw, after = self.random.choice, self.bench.sw, deepcopy(self.kept)
        number, output, mode = choice(self.inputs), choice((None, *self.outputs)), choice(MODES)
        name, loss_ms = f"Name {self.random.getrandbits(24)}", choice((100, 400, 3000))
        order = [number] + [other for other in self.inputs if other != number]
        action, changes = choice(
            [
                (lambda: sw.route(number, output), {"manual": number, "off": False}),
                (lambda: sw.auto(mode, output), {"auto": mode, "manual": None, "off": False}),
                (lambda: sw.auto(mode, output), {"auto": mode, "manual": None, "off": False}),
                (lambda: sw.priority(number, output=output), {"order": order}),
                (lambda: sw.off(output), {"off": True}),
                (lambda: sw.on(output), {"off": False}),
                (lambda: sw.replug(number), {}),
                (lambda: sw.name(number, name), "name"),
                (lambda: sw.settings(signal_loss_ms=loss_ms), "setting"),
            ]
        )
        if changes == "name":
            after["names"][number - 1] = name
        elif changes == "setting":
            after["signal_loss_ms"] = loss_ms
        else:
            for each in [output] if output else self.outputs:
                after["rules"][each - 1].update(changes)
        return action, after

    def bus_fault(self):
        self.faulty = True
        faults = {
            "mute": True,
            "shorted": True,
            "held_for": 7,
            "flip_in": self.random.randrange(40),
        }
        faults |= dict.fromkeys(("naks", "timeouts"), self.random.randrange(1, 9))
        self.bench.bus.flip_mask = 1 << self.random.randrange(8)
        setattr(self.bench.bus, *self.random.choice(list(faults.items())))

    def chip_fault(self):
        if self.chips:
            self.faulty = True
            chip = self.random.choice(self.chips)
            self.random.choice(
                (chip.brown_out, chip.power_off, lambda: setattr(chip, "deaf", True))
            )()

    def mend(self):
        self.bench.bus.mend()
        for chip in self.chips:
            assert isinstance(chip, Addressable)
            chip.deaf = False
            if not chip.powered:
                chip.power_on()

    def reset(self):
        bench = self.bench
        self.random.choice(
            (bench.soft_reset, bench.soft_reset, bench.hard_reset, bench.power_cycle)
        )()
        assert self.settings() == self.expected_settings(self.kept)

    def cut(self):
        action, after = self._choose_command()
        self.bench.pico.flash.cut_power_at(self.random.randrange(4))
        try:
            action()
            self.kept = after
        except OSError:
            assert self.faulty
        except PowerCut:
            self.bench.power_cycle()
            if self.settings() == self.expected_settings(after):
                self.kept = after
        self.bench.pico.flash.cut_power_at(None)
        assert self.settings() == self.expected_settings(self.kept)

    def wrap(self):
        self.bench.start_ticks_before_wrap(300 + self.random.randrange(2000))

    # What should hold

    def settings(self):
        stored = self.bench.sw.backup()
        rules = [[r["auto"], r["input"], r["off"], r["order"]] for r in stored["outputs"]]
        names = [port["name"] for port in self.bench.sw.state()["inputs"]]
        return rules, names, stored["settings"]["signal_loss_ms"]

    @staticmethod
    def expected_settings(kept):
        return (
            [list(rule.values()) for rule in kept["rules"]],
            kept["names"],
            kept["signal_loss_ms"],
        )

    def live(self):
        sources = self.bench.circuit.sources.values()
        return [s.number for s in sources if (s.signal if self.spec.steered else s.plugged)]

    def settle(self):
        """Mend all faults. Everything must then come right, and stay right."""
        self.mend()
        self.bench.wait(ms=600)
        steady = 0
        for _ in range(30 + 8 * len(self.inputs)):
            self.bench.wait(ms=200)
            wrong = self.what_is_wrong()
            steady = 0 if wrong else steady + 1
            if steady == 2:
                break
        assert not wrong, (wrong, self.bench.sw.state(), self.bench.sw.events()[-12:])
        assert self.settings() == self.expected_settings(self.kept)
        assert self.bench.pico.watchdog_resets == 0
        self.faulty = False

    def what_is_wrong(self):
        bench, state, live = self.bench, self.bench.sw.state(), self.live()
        chosen = [output["input"] for output in state["outputs"]]
        displays = list(bench.circuit.displays.values())
        if state["faults"] or [port["number"] for port in state["inputs"] if port["live"]] != live:
            return "faults, or the live inputs"
        if [output["display"] for output in state["outputs"]] != [d.plugged for d in displays]:
            return "which displays are there"
        for source in bench.circuit.sources.values():
            waiting = source.plugged and source.awake and not source.signal
            if waiting and self.spec.steered and any(display.plugged for display in displays):
                return f"source {source.number} has not been found"
        for display, number, rule in zip(displays, chosen, self.kept["rules"], strict=True):
            if number not in self.allowed(display.number, chosen, live):
                return f"the choice for output {display.number}"
            picture = number if number and bench.source(number).signal else None
            if self.spec.video and not rule["off"] and number not in live:
                picture = "video"
            if display.plugged and display.source != picture:
                return f"the picture on display {display.number}"
            if display.plugged and number in live:
                source = bench.source(number)
                seen = source.display
                if not (source.hpd and seen and chosen[seen.number - 1] == number):
                    return f"the HPD or DDC of source {number}"
                if source.edid != seen.edid:
                    return f"the EDID that source {number} holds"
        return None

    def allowed(self, output, chosen, live):
        """The inputs that a mode permits, whatever the order in which they came."""
        rules = self.kept["rules"]
        rule = rules[output - 1]
        best = [number for number in rule["order"] if number in live]
        if rule["off"] or rule["manual"] or not best:
            return [None if rule["off"] else rule["manual"]]
        if rule["auto"] == "distinct":
            other = rules[2 - output] if len(rules) == 2 else None
            defers = other and other["auto"] == "distinct" and not other["manual"] and output == 1
            taken = chosen[2 - output] if other and not defers else None
            return ([number for number in best if number != taken] or best)[:1]
        return best[:1] if rule["auto"] == "priority" else best

    def check_soft_reset_is_invisible(self):
        bench, before = self.bench, None
        for _ in range(len(self.inputs) + 5):  # let the EDID reads and the searches end
            before = activity(bench)
            bench.wait(ms=1300)
            if activity(bench) == before and not self.what_is_wrong():
                break
        pictures = shown(bench)
        bench.soft_reset()
        bench.wait(ms=1300)
        assert (activity(bench), shown(bench)) == (before, pictures)
