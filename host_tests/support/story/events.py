"""The events of a story."""

import random
from collections import Counter, deque

from muxctl.sim.bench import Bench
from muxctl.sim.chips.base import Addressable
from muxctl.sim.edids import make_edid
from muxctl.sim.equipment.cec.player import PLAYER_KINDS
from muxctl.sim.equipment.cec.talker import PACES
from muxctl.sim.equipment.cec.television import TELEVISION_KINDS
from muxctl.sim.equipment.display import DISPLAY_KINDS
from muxctl.sim.equipment.source import SOURCE_KINDS
from muxctl.sim.shims.flash import PowerCut
from support import LARGE, SMALL, load
from support.story.fast_clock import FastClock
from support.story.ledger import Commands, Ledger
from support.story.promises import Promises

EDIDS = (None, None, SMALL, LARGE, make_edid("Plain", blocks=1), make_edid("Long", blocks=4))
CALM = {"plug": 8, "display": 2, "sleep": 2, "command": 7}
ROUGH = CALM | {
    "reboot": 1,
    "standby": 1,
    "port": 3,
    "button": 0.5,
    "cec": 1.5,
    "bus_fault": 1,
    "chip_fault": 1,
    "mend": 3,
    "reset": 0.7,
    "cut": 0.3,
    "wrap": 0.05,
}
_MAY_HIDE = {
    ("tmds442", "brown_out"),
    ("tmds442", "power_off"),
    ("24c02", "power_off"),
    ("24c02", "deaf"),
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
        self.chips = [
            chip
            for chip in self.bench.circuit.chips.values()
            if isinstance(chip, Addressable) and (chip.spec.address or chip.spec.family == "24c02")
        ]
        self.clock = FastClock(self.bench)
        self.ledger = Ledger(self.bench)
        self.commands = Commands(self.bench, self.random)
        self.promises = Promises(self.bench, self.ledger, self.clock)
        self.counts = Counter()
        self.journal = deque(maxlen=60)
        self.rough = self.faulty = False
        self.replugs = 0  # for faults that the firmware could not see
        self._upset = {}  # chips, each with the last event logged before its fault

    def possible(self, weights):
        """Those of these events that can happen on this board."""
        spec = self.spec
        has = {
            "port": spec.control_port,
            "button": spec.buttons,
            "cec": self.bench.circuit.cec_ports,
            "bus_fault": spec.i2c,
            "chip_fault": self.chips,
        }
        return {kind: weight for kind, weight in weights.items() if has.get(kind, True)}

    def run(self, events, weights):
        self.rough = weights is ROUGH
        weights = self.possible(weights)
        try:
            while (left := events - self.counts.total()) > 0:
                self._round(min(left, _ROUND), weights)
        except Exception as error:
            error.add_note(self._report())
            raise

    def summary(self):
        worst = "".join(f"\n  {n:7.1f} {what}" for what, n in sorted(self.promises.worst.items()))
        counts, hours = self.counts, self.clock.s / 3600
        return (
            f"{counts.total()} events in {hours:.1f} hours: {counts['reset']} resets, "
            f"{counts['cut']} power cuts, {counts['chip_fault']} chip faults, "
            f"{self.replugs} of them hidden; at worst:{worst}"
        )

    def _round(self, events, weights):
        """A flurry, and then one event by itself."""
        for kind in self.random.choices(list(weights), list(weights.values()), k=events - 1):
            self._happen(kind)
            self.clock.wait(self.random.choice((0, 0, 1, 1, 7, 20, 45, 70, 130, 300)))
        self.mend()
        self._undo_hidden_faults()
        self.promises.come_right()
        self._note("all is right")
        self.faulty = False
        lone = self.random.choice(("plug", "display", "sleep"))
        self.promises.leave_others_alone(lambda: self._happen(lone))
        if self.random.random() < 0.2:
            self.promises.survive_a_soft_reset_unseen()
        if self.rough and self.counts.total() // _ROUND % _QUIET_EVERY == 2:
            self._note("a quiet spell")
            self.promises.stay_quiet()

    def _happen(self, kind):
        self.counts[kind] += 1
        return getattr(self, kind)()

    def _note(self, *what):
        self.journal.append((self.clock.s, what))

    def _do(self, action, *arguments, **options):
        self._note(action.__name__, *arguments, options or "")
        return action(*arguments, **options)

    def _report(self):
        bench, circuit = self.bench, self.bench.circuit
        lines = [f"python -m story {self.name} {self.counts.total() // _ROUND * _ROUND + _ROUND}"]
        lines += [f"{s:10.3f} " + " ".join(f"{w!s:.70}" for w in what) for s, what in self.journal]
        lines += [f"{self.clock.s:10.3f} now", *map(str, bench.sw.state()["outputs"])]
        lines += [str(end) for end in (*circuit.sources.values(), *circuit.displays.values())]
        return "\n".join(lines + [str(event) for event in bench.sw.events()[-12:]])

    # Equipment

    def plug(self):
        bench, choice = self.bench, self.random.choice
        source, bounce_ms = bench.source(choice(self.inputs)), choice((0, 0, 10, 30))
        if source.plugged:
            self._do(bench.unplug, source.number, bounce_ms=bounce_ms)
            self.clock.wait(bounce_ms + 1)
        elif source.edid is not None:  # the socket has only just been left: it is the same one
            self._do(bench.plug, source.number, bounce_ms=bounce_ms)
        else:
            kind = choice(list(SOURCE_KINDS) if self.rough else ("polite", "polite", "pc"))
            self._do(bench.plug, source.number, bounce_ms=bounce_ms, kind=kind)
        return source

    def sleep(self):
        source = self.bench.source(self.random.choice(self.inputs))
        self._do(self.bench.set_source, source.number, awake=not source.awake)
        return source

    def reboot(self):
        self._do(self.bench.reboot, self.random.choice(self.inputs), s=self.random.choice((1, 4)))

    def display(self):
        bench, choice = self.bench, self.random.choice
        number = choice(self.outputs)
        self._do(bench.unplug_display, number, bounce_ms=choice((0, 10)))
        self.clock.wait(choice((90, 150)))
        if self.random.random() < 0.8:
            kind = choice(list(DISPLAY_KINDS)) if self.rough and choice((0, 1)) else "polite"
            options = (
                {"edid": choice(EDIDS), "answer_ms": choice((0, 80))} if kind == "polite" else {}
            )
            if kind == "slow" and not bench.circuit.ddc_ports:
                options = {"answer_ms": 2000}  # such a board allows a display only reread_ms
            self._do(bench.plug_display, number, kind=kind, **options)
        return bench.display(number)

    def standby(self):
        display = self.bench.display(self.random.choice(self.outputs))
        self._do(self.bench.set_display, display.number, on=not display.on)

    def cec(self):
        choice, output = self.random.choice, self.random.choice(list(self.bench.circuit.cec_ports))
        wire, number = self.bench.cec(output), choice(self.inputs)
        television = wire.television(choice(list(TELEVISION_KINDS)))
        frame = f"{choice('04')}f:{choice(('80:10:00', '81', '82', '86'))}:1{number}:00"
        actions = [
            (television.turn_on,),
            (television.turn_off,),
            (television.select, 0x1000 | number << 8),
            (wire.queue, frame, choice(list(PACES)), choice((None, None, 15))),
            (wire.queue, self.random.randbytes(choice((1, 2, 4))).hex(":")),
            (choice((wire.noise, wire.hold_low)), choice((5, 100))),
        ]
        if output == self.spec.cec_output:
            # Two that insist would argue for ever, with no help from the switch.
            kinds = [kind for kind in PLAYER_KINDS if kind != "insists" or number == 1]
            player = wire.player(number, choice(kinds))
            actions += [(player.turn_on,), (player.turn_off,)] * 2
        action, *arguments = choice(actions)
        self._note(f"CEC {output}:", action.__self__, action.__name__, *arguments)
        action(*arguments)

    # Commands

    def command(self):
        self._command(*self.commands.for_the_repl(self.rough))

    def _command(self, call, changes):
        self._note(call.func.__name__, *call.args, call.keywords or "")
        try:
            call()
        except OSError as error:
            assert self.faulty and 'chip "' in str(error)
        except ValueError as error:
            assert str(error).startswith("this board ")
        else:
            if changes:
                self.ledger.acknowledge(changes)

    def port(self):
        self._send(*self.commands.for_the_port())

    def _send(self, text, changes):
        bench, reply = self.bench, self.bench.pico.uart_received
        bench.open_port(stray=self.random.choice((b"", b"", b"\0", b"\xff\0")))
        self._do(bench.pico.uart_send, f"{text}\r".encode())
        for _ in range(200):
            self.clock.wait(25)
            if reply and bench.pico.uart.txdone():
                break
        assert reply, "the control port did not answer in 5 s"
        if reply.startswith(b"Error"):
            assert b"cannot close" in reply or (self.faulty and b"hardware fault" in reply), reply
        else:
            self.ledger.acknowledge(changes, background=True)

    def button(self):
        """What a button chooses is for test_panel.py. Here it has only to be kept."""
        self.mend()
        number = 1 + self.random.randrange(len(self.spec.buttons))
        before = self.bench.sw.events()[-1]["serial"]
        self._do(self.bench.press, number, ms=self.random.choice((80, 80, 1200)))
        self.clock.wait(30)
        self.ledger.acknowledge(self.ledger.changed(), background=True)
        for event in self.bench.sw.events():  # its choice may have given way already
            if event["serial"] > before and "a source arrived" in event["text"]:
                self.ledger.yielded.add(event["output"])

    # Faults

    def bus_fault(self):
        self.faulty = True
        bus, draw = self.bench.bus, self.random.randrange
        faults = {"mute": True, "shorted": True, "held_for": 7, "flip_in": draw(40)}
        faults |= dict.fromkeys(("naks", "timeouts"), draw(1, 9))
        bus.flip_mask = 1 << draw(8)
        fault = self.random.choice(list(faults.items()))
        self._note("bus", *fault, bus.flip_mask)
        setattr(bus, *fault)

    def chip_fault(self):
        self.faulty = True
        chip = self.random.choice(self.chips)
        fault = self.random.choice(("brown_out", "power_off", "deaf"))
        self._note(chip.spec.name, fault)
        if (chip.spec.family, fault) in _MAY_HIDE:
            self._upset[chip] = self.bench.sw.events()[-1]
        if fault == "deaf":
            chip.deaf = True
        else:
            getattr(chip, fault)()

    def mend(self):
        self._note("mend")
        self.bench.bus.mend()
        for chip in self.chips:
            chip.deaf = False
            if not chip.powered:
                chip.power_on()

    def _undo_hidden_faults(self):
        """Two known limits, after which a source may hold the wrong EDID, or none. A route that is
        written between a brown-out and the next read-back can leave the registers as they should
        be. And nothing shows that a store failed for a while, if only its source asked it."""
        upset, self._upset = self._upset, {}
        stores = {store.eeprom: n for n, store in self.bench.circuit.stores.items()}
        for chip, last in upset.items():
            self.clock.wait(700)
            events = self.bench.sw.events()
            since = events[events.index(last) + 1 :] if last in events else events
            words = f"store of input {stores[chip]}" if chip in stores else f'"{chip.spec.name}"'
            if not any(words in event["text"] for event in since):
                self._note("replugs, for a hidden fault of", chip.spec.name)
                self.replugs += 1
                for number in [stores[chip]] if chip in stores else self.inputs:
                    self.bench.sw.replug(number)

    def reset(self):
        bench = self.bench
        resets = (bench.soft_reset, bench.soft_reset, bench.hard_reset, bench.power_cycle)
        self._reset(self.random.choice(resets))

    def wrap(self):
        self._reset(self.bench.start_ticks_before_wrap, 300 + self.random.randrange(2000))

    def cut(self):
        """The power goes in the middle of a write to the flash, or to a store."""
        flash, stores = self.bench.pico.flash, self.bench.circuit.stores.values()
        by_port = self.spec.control_port and self.random.random() < 0.4
        what, changes = (
            self.commands.for_the_port() if by_port else self.commands.for_the_repl(True)
        )
        self._do(flash.cut_power_at, self.random.randrange(4))
        try:
            (self._send if by_port else self._command)(what, changes)
            for _ in range(self.random.randrange(100) if stores else 0):
                self.clock.wait(4)
                if any(store.eeprom.busy for store in stores):
                    raise PowerCut
        except PowerCut:
            flash.cut_power_at(None)
            self._reset(self.bench.power_cycle, in_hand=changes)
        flash.cut_power_at(None)

    def _reset(self, reset, *arguments, in_hand=None):
        allowed = self.ledger.before_reset(in_hand)
        self._do(reset, *arguments)
        self.ledger.after_reset(allowed)
