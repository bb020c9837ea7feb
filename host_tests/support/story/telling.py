"""A story: rounds of random events, each followed by the promises that must then hold."""

import random
from collections import Counter, deque

from muxctl.sim.bench import Bench
from support import load
from support.story import commands, equipment, faults, living_room, panel, viewer
from support.story.excuses import Excuses
from support.story.fast_clock import FastClock
from support.story.ledger import Ledger
from support.story.oracle import Oracle
from support.story.promises import Promises

# Each event is a function of the story, and has a weight.
CALM = {equipment.plug: 8, equipment.display: 2, equipment.sleep: 2, commands.command: 7}
ROUGH = CALM | {
    equipment.reboot: 1,
    equipment.standby: 1,
    commands.port: 3,
    commands.control: 1,
    panel.button: 0.5,
    panel.port_route: 0.25,
    living_room.cec: 1.5,
    faults.bus_fault: 1,
    faults.chip_fault: 1,
    faults.flash: 0.25,
    faults.doctor: 0.15,
    faults.mend: 3,
    faults.reset: 0.7,
    faults.cut: 0.3,
    faults.wrap: 0.05,
}
_ROUND = 50  # events, after which all must come right
_QUIET_EVERY = 20  # rounds


class Story:
    def __init__(self, board, seed):
        self.name = f"{board} {seed}"
        self.random = random.Random(self.name)
        self.bench = Bench(load(board))
        self.spec = self.bench.board.spec
        self.inputs = [port.number for port in self.spec.inputs]
        self.outputs = [port.number for port in self.spec.outputs]
        self.counts = Counter()
        self.journal = deque(maxlen=80)
        self.rough = False
        self.players = set()  # inputs whose source speaks CEC
        self.tally = Counter()  # of what is no event
        self.clock = FastClock(self.bench)
        self.excuses = Excuses()
        self.damage = faults.Damage(self.bench)
        self.ledger = Ledger(self.bench, self.excuses)
        self.oracle = Oracle(self.bench, self.ledger, self.damage)
        self.promises = Promises(self)

    def possible(self, weights):
        """Those of these events that can happen on this board."""
        has = {
            **dict.fromkeys((equipment.plug, equipment.sleep, equipment.reboot), self.inputs),
            commands.port: self.spec.control_port,
            panel.button: self.spec.buttons,
            panel.port_route: self.inputs,
            living_room.cec: self.bench.circuit.cec_ports,
            faults.bus_fault: self.spec.i2c,
            faults.chip_fault: self.damage.chips,
        }
        return {event: weight for event, weight in weights.items() if has.get(event, True)}

    def run(self, events, weights):
        self.rough = weights is ROUGH
        weights = self.possible(weights)
        try:
            while (left := events - self.counts.total()) > 0:
                self._round(min(left, _ROUND), weights)
            self.excuses.check(events)
        except Exception as error:
            error.add_note(self._report())
            raise

    def figures(self):
        """What adds up from one story to the next."""
        counts = {"events": self.counts.total(), "simulated seconds": round(self.clock.s)}
        counts |= {f"events: {event.__name__}": count for event, count in self.counts.items()}
        return counts | self.tally | self.excuses.figures()

    def recover(self):
        """Mend whatever is broken, after which all must come right."""
        faults.mend(self)
        self.promises.come_right()
        self.note("all is right")

    def note(self, *what):
        self.journal.append((self.clock.s, what))

    def do(self, action, *arguments, **options):
        self.note(action.__name__, *arguments, options or "")
        return action(*arguments, **options)

    def _round(self, events, weights):
        """A flurry, and then one event by itself."""
        for event in self.random.choices(list(weights), list(weights.values()), k=events - 1):
            self._happen(event)
            self.clock.wait(self.random.choice((0, 0, 1, 1, 7, 20, 45, 70, 130, 300)))
        self.recover()
        moves = dict.fromkeys((equipment.plug, equipment.display, equipment.sleep))
        lone = self.random.choice(list(self.possible(moves)))
        self.promises.leave_others_alone(lambda: self._happen(lone))
        if self.random.random() < 0.2:
            self.promises.survive_a_soft_reset_unseen()
        if self.rough and self.bench.circuit.cec_ports and self.random.random() < 0.25:
            viewer.play_a_scene(self)
        if self.rough and self.counts.total() // _ROUND % _QUIET_EVERY == 2:
            self.note("a quiet spell")
            self.promises.stay_quiet()

    def _happen(self, event):
        self.counts[event] += 1
        return event(self)

    def _report(self):
        bench, circuit = self.bench, self.bench.circuit
        lines = [
            f"python -m support.story {self.name} {-(-self.counts.total() // _ROUND) * _ROUND}"
        ]
        lines += [f"{s:10.3f} " + " ".join(f"{w!s:.70}" for w in what) for s, what in self.journal]
        lines += [f"{self.clock.s:10.3f} now", *map(str, bench.sw.state()["outputs"])]
        lines += [str(end) for end in (*circuit.sources.values(), *circuit.displays.values())]
        return "\n".join(lines + [str(event) for event in bench.sw.events()[-12:]])
