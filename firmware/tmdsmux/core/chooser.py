"""Choose: what each output shows. policy.py has the modes; this tells them what they may pick.

From the top down, an output follows: a test that has borrowed it, off, a manual route, a request,
and its auto mode.
"""

from micropython import const

from tmdsmux.core import policy
from tmdsmux.core.device import LOST

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from tmdsmux.core.log import Log
    from tmdsmux.core.ports import Input, Output, Ports
    from tmdsmux.core.sense import Sense
    from tmdsmux.settings.schema import Prefs


class Chooser:
    def __init__(self, ports: Ports, sense: Sense, log: Log) -> None:
        self._filler = ports.generator  # shown in place of a missing picture
        self.retired: list[int] = []  # inputs that have 5 V, and have said that they are off
        self.eligible: dict[int, int] = {}  # what an auto mode may pick, and when each came
        self.wanted = False  # something needs the switch to be awake
        self._ports = ports
        self._sense = sense
        self._log = log
        self._announced: list[tuple[int | None, str] | None] = [None] * len(ports.outputs)

    def choose(self, prefs: Prefs, faulty: bool) -> None:
        """`faulty`: some chip has a fault, so not every input can be reached."""
        outputs, arrived, options = self._ports.outputs, self._sense.arrived, prefs["inputs"]
        if self.retired:
            self.retired = [number for number in self.retired if number in arrived]
        eligible = self.eligible = {}
        for n in arrived:
            if options[n - 1]["auto"] and n not in self.retired:
                eligible[n] = arrived[n]
        rules, current, live = [], [], []
        for output in outputs:
            choice, rule = output.choice, prefs["outputs"][output.number - 1]
            rule = choice.rule = dict(rule, input=None) if choice.lapsed else rule
            usable = self._reachable(output) if faulty else eligible
            if choice.awaited and choice.awaited in usable:
                choice.chosen, choice.awaited = choice.awaited, None
            if choice.requested and self._grants(output, usable) and not rule["input"]:
                rule = dict(rule, input=choice.requested)
            rules.append(rule)
            current.append(choice.chosen)
            live.append(usable)
        self.wanted = bool(eligible)
        for output, number in zip(outputs, policy.choose(rules, current, live)):
            choice = output.choice
            choice.before_off = self._left_by(output) if choice.rule["off"] else None
            choice.chosen = number
            self.wanted |= bool(choice.forced) or self.has_picture(number, prefs)

    def show(self, prefs: Prefs, awake: bool) -> None:
        """Turn the choices into what the chips are to carry."""
        for output in self._ports.outputs:
            choice = output.choice
            if choice.forced:
                choice.shown = choice.forced
            elif not awake or choice.rule["off"]:
                choice.shown = None
            elif self._filler and not self.has_picture(choice.chosen, prefs):
                choice.shown = self._filler
            else:
                choice.shown = self._ports.inputs[choice.chosen - 1] if choice.chosen else None

    def would_show(self, port: Input, prefs: Prefs, as_news: bool) -> bool:
        """Whether some output would turn to this input if it were live: `as_news`, or all along."""
        outputs, number = self._ports.outputs, port.number
        live = self.eligible.copy()
        if prefs["inputs"][number - 1]["auto"]:
            live[number] = self._sense.turn if as_news else live.get(number, 0)
        rules, current = [o.choice.rule for o in outputs], [o.choice.chosen for o in outputs]
        asked = any(output.choice.requested == number for output in outputs)
        return asked or number in policy.choose(rules, current, [live] * len(outputs))

    def request(self, output: Output, port: Input | None) -> None:
        """Prefer an input, once it is live, until it goes, another comes, or a command does."""
        output.choice.requested = port.number if port else None
        output.choice.requested_in = self._sense.turn

    def retire(self, port: Input, retired: bool) -> None:
        """Keep the auto modes off an input until further notice, or until it is unplugged."""
        others = [number for number in self.retired if number != port.number]
        self.retired = others + [port.number] if retired else others

    def force(self, output: Output, port: Input | None) -> None:
        output.choice.forced = port

    def fill(self, port: Input | None) -> None:
        self._filler = port

    def await_input(self, output: Output, number: int | None) -> None:
        output.choice.awaited = number

    def start_afresh(self, outputs: Sequence[Output]) -> None:
        """These have had a command, which ends whatever else they were following."""
        for output in outputs:
            choice = output.choice
            choice.lapsed = False
            choice.requested = choice.awaited = None
            choice.dead.stop()
            if choice.forced is self._ports.generator:
                choice.forced = None

    def mark(self) -> list[Any]:
        """What rewind() needs to take back a command that fails."""
        marks = []
        for output in self._ports.outputs:
            choice = output.choice
            marks.append(
                (choice.rule, choice.chosen, choice.lapsed, choice.forced, choice.requested)
            )
        return marks

    def rewind(self, marks: list[Any]) -> None:
        for output, mark in zip(self._ports.outputs, marks):
            choice = output.choice
            choice.rule, choice.chosen, choice.lapsed, choice.forced, choice.requested = mark

    def adopt(self, output: Output, number: int | None, lapsed: bool, requested: bool) -> None:
        """Take up from before a soft reset."""
        output.choice.chosen, output.choice.lapsed = number, lapsed
        self.request(output, self._ports.inputs[number - 1] if number and requested else None)

    def expire(self, prefs: Prefs) -> bool:
        """Time the dead manual inputs, and say whether one has just lapsed. Allocates nothing."""
        limit_s = prefs["settings"]["manual_fallback_s"]
        lapsed = False
        for output in self._ports.outputs:
            choice = output.choice
            number = choice.rule["input"]
            if not (limit_s and number) or choice.rule["off"] or self.has_picture(number, prefs):
                choice.dead.stop()
            elif choice.dead.expired():
                choice.lapsed = lapsed = True
                text = f"output {output.number}: back to auto (input dead for {limit_s} s)"
                self._log.add("route", text, number, output.number)
            elif not choice.dead.running:
                choice.dead.start(limit_s * 1000)
        return lapsed

    def restart_timers(self) -> None:
        for output in self._ports.outputs:
            output.choice.dead.stop()

    def announce(self, reason: str | None) -> None:
        """Log each output whose input or mode has changed."""
        for i, output in enumerate(self._ports.outputs):
            number, mode = output.choice.chosen, policy.mode_of(output.choice.rule)
            if (number, mode) != self._announced[i]:
                self._announced[i] = (number, mode)
                what = f"input {number}" if number else "off" if mode == "off" else "nothing live"
                cause = "requested" if number and number == output.choice.requested else reason
                why = f"{mode}, {cause}" if cause else mode
                self._log.add("route", f"output {i + 1}: {what} ({why})", number, i + 1)

    def has_picture(self, number: int | None, prefs: Prefs) -> bool:
        """A source that gives no 5 V, on an input that senses nothing else, is taken on trust."""
        if not number or number in self._sense.arrived:
            return bool(number)
        return not (
            prefs["inputs"][number - 1]["needs_5v"] or self._ports.inputs[number - 1].clock_bit
        )

    def _left_by(self, output: Output) -> int | None:
        """The input that an output had when it went off; after a power cut, the one it would."""
        choice = output.choice
        best = [number for number in choice.rule["order"] if number in self.eligible] + [0]
        return choice.rule["input"] or choice.chosen or choice.before_off or best[0] or None

    def _grants(self, output: Output, usable: dict[int, int]) -> bool:
        choice = output.choice
        number = choice.requested
        overtaken = any(n != number and turn >= choice.requested_in for n, turn in usable.items())
        if overtaken or (choice.chosen == number and number not in usable):
            choice.requested = None
        return choice.requested in usable

    def _reachable(self, output: Output) -> dict[int, int]:
        """The eligible inputs that the output can be given, in spite of the faults."""
        eligible = self.eligible
        usable = {
            number: turn
            for number, turn in eligible.items()
            if not any(device.obstacle() for device in output.routes[number - 1].devices)
        }
        now = output.choice.chosen
        if now and now not in usable:
            devices = output.routes[now - 1].devices
            lost = any(device.misses == LOST for device in devices)
            stuck = not usable and any(device.obstacle() for device in devices)
            if stuck or (now in eligible and not lost):  # the picture may well be there still
                usable[now] = eligible.get(now, 0)
        return usable
