"""Choose: what each output shows. policy.py has the modes; this tells them what they may pick.

An output follows the first of these that applies: a test that has borrowed it, off, a manual route,
a source's request, and its auto mode.
"""

from micropython import const

from tmdsmux.core.apply.device import LOST
from tmdsmux.core.choose import policy

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from tmdsmux.core.log import Log
    from tmdsmux.core.ports import Choice, Input, Output, Ports
    from tmdsmux.core.sense.sense import Sense
    from tmdsmux.records import Prefs, Rule


class Chooser:
    def __init__(self, ports: Ports, sense: Sense, log: Log) -> None:
        self.filler = ports.generator  # shown in place of a missing picture
        self.eligible: dict[int, int] = {}  # the part of Sense.arrived that auto modes may pick
        self.wanted = False  # something needs the switch to be awake
        self._ports = ports
        self._sense = sense
        self._log = log
        # For each output, the input and the mode that the log last gave
        self._announced: list[tuple[int | None, str] | None] = [None] * len(ports.outputs)

    def choose(self, prefs: Prefs, faulty: bool) -> None:
        """`faulty`: some chip has a fault, so not every input can be reached."""
        outputs, arrived, options = self._ports.outputs, self._sense.arrived, prefs["inputs"]
        eligible = self.eligible = {}
        for n in arrived:
            if options[n - 1]["auto"]:
                eligible[n] = arrived[n]
        rules, current, live = [], [], []
        for output in outputs:
            choice, rule = output.choice, prefs["outputs"][output.number - 1]
            rule = choice.rule = _with_input(rule, None) if choice.timed_out else rule
            usable = self._reachable(output) if faulty else eligible
            if choice.inactive:
                choice.inactive = tuple([n for n in choice.inactive if n in arrived])
                usable = self._without_inactive(choice, usable)
            if choice.awaited and choice.awaited in usable:
                choice.chosen, choice.awaited = choice.awaited, None
            if choice.requested and self._has_lapsed(choice, usable):
                choice.requested = None
            if choice.requested in usable and not rule["input"]:
                rule = _with_input(rule, choice.requested)
            rules.append(rule)
            current.append(choice.chosen)
            live.append(usable)
        # A board with no inputs stays awake, because no source could end its standby.
        self.wanted = bool(eligible) or not self._ports.inputs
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
            elif self.filler and not self.has_picture(choice.chosen, prefs):
                choice.shown = self.filler
            else:
                choice.shown = self._ports.inputs[choice.chosen - 1] if choice.chosen else None

    def would_show(self, port: Input, prefs: Prefs, as_news: bool) -> bool:
        """Whether some output would choose this input if it were live.

        With `as_news` the input counts as the latest to arrive. Otherwise a live input keeps its
        place in the order of arrival, and any other input counts as the earliest.
        """
        outputs, number = self._ports.outputs, port.number
        live = self.eligible.copy()
        if prefs["inputs"][number - 1]["auto"]:
            live[number] = self._sense.turn if as_news else live.get(number, 0)
        rules, current = [o.choice.rule for o in outputs], [o.choice.chosen for o in outputs]
        asked = any(output.choice.requested == number for output in outputs)
        return asked or number in policy.choose(rules, current, [live] * len(outputs))

    def request(self, output: Output, port: Input | None, cause: str) -> None:
        """Put an input above the auto mode, from when it is live. None withdraws the request.

        The request ends when that input goes, another input arrives, or the output is commanded.
        """
        choice = output.choice
        choice.requested = port.number if port else None
        choice.requested_in, choice.requested_by = self._sense.turn, cause

    def set_inactive(self, output: Output, port: Input, inactive: bool) -> None:
        """Have an output's auto mode skip an input, until this is undone or the input goes."""
        others = tuple([number for number in output.choice.inactive if number != port.number])
        output.choice.inactive = others + (port.number,) if inactive else others

    def fill(self, port: Input | None) -> None:
        self.filler = port

    def force(self, output: Output, port: Input | None) -> None:
        output.choice.forced = port

    def await_input(self, output: Output, number: int | None) -> None:
        """Go back to this input when it comes live, as "hold" does after a power cut."""
        output.choice.awaited = number

    def start_afresh(self, outputs: Sequence[Output]) -> None:
        """After a command, drop these outputs' time-outs, requests, awaited inputs and patterns."""
        for output in outputs:
            choice = output.choice
            choice.timed_out = False
            choice.requested = choice.awaited = None
            choice.dead.stop()
            if choice.forced is self._ports.generator:
                choice.forced = None

    def mark(self) -> list[Any]:
        """What rewind() needs to take back a command that fails."""
        choices = [output.choice for output in self._ports.outputs]
        return [(c.rule, c.chosen, c.timed_out, c.forced, c.requested, c.awaited) for c in choices]

    def rewind(self, marks: list[Any]) -> None:
        for output, mark in zip(self._ports.outputs, marks):
            c = output.choice
            c.rule, c.chosen, c.timed_out, c.forced, c.requested, c.awaited = mark

    def expire(self, prefs: Prefs) -> bool:
        """Time the manual routes to dead inputs. Return True if any has just timed out."""
        limit_s = prefs["settings"]["manual_fallback_s"]
        timed_out = False
        for output in self._ports.outputs:
            choice = output.choice
            number = choice.rule["input"]
            if not (limit_s and number) or choice.rule["off"] or self.has_picture(number, prefs):
                choice.dead.stop()
            elif choice.dead.stop_if_due():
                choice.timed_out = timed_out = True
                text = f"output {output.number}: back to auto (input dead for {limit_s} s)"
                self._log.add("route", "timeout", text, number, output.number, "auto")
            elif not choice.dead.running:
                choice.dead.start(limit_s * 1000)
        return timed_out

    def restart_timers(self) -> None:
        for output in self._ports.outputs:
            output.choice.dead.stop()

    def announce(self, reason: str | None, cause: str | None) -> None:
        """Log each output whose input or mode has changed. A command gives its `reason`."""
        for i, output in enumerate(self._ports.outputs):
            choice = output.choice
            number, mode = choice.chosen, policy.mode_of(choice.rule)
            if (number, mode) == self._announced[i]:
                continue
            self._announced[i] = (number, mode)
            what = "routed" if number else "off" if mode == "off" else "idle"
            shows = f"input {number}" if number else "off" if mode == "off" else "nothing live"
            why, by = reason, cause or ("auto" if mode in policy.MODES else None)
            if number and number == choice.requested:
                why, by = "requested", choice.requested_by
            text = f"output {i + 1}: {shows} ({mode}{', ' + why if why else ''})"
            self._log.add("route", what, text, number, i + 1, by)

    def has_picture(self, number: int | None, prefs: Prefs) -> bool:
        """Whether an input is live, or cannot be sensed because it is set to need no 5 V."""
        if not number or number in self._sense.arrived:
            return bool(number)
        return not (
            prefs["inputs"][number - 1]["needs_5v"]
            or self._ports.inputs[number - 1].source.clock_bit
        )

    def _left_by(self, output: Output) -> int | None:
        """The input that an output had when it was turned off, or else the best for it now."""
        choice = output.choice
        best = [number for number in choice.rule["order"] if number in self.eligible] + [0]
        return choice.rule["input"] or choice.chosen or choice.before_off or best[0] or None

    def _without_inactive(self, choice: Choice, usable: dict[int, int]) -> dict[int, int]:
        """The usable inputs that are active.

        If none is active, keep just the chosen input. If that is not usable, keep all of `usable`.
        """
        active = {n: usable[n] for n in usable if n not in choice.inactive}
        return active or {n: usable[n] for n in usable if n == choice.chosen} or usable

    def _has_lapsed(self, choice: Choice, usable: dict[int, int]) -> bool:
        """Whether another input has arrived since a request, or the requested one has gone."""
        number = choice.requested
        overtaken = any(n != number and turn >= choice.requested_in for n, turn in usable.items())
        return overtaken or (choice.chosen == number and number not in usable)

    def _reachable(self, output: Output) -> dict[int, int]:
        """The eligible inputs that the output can still be given, while some chip has a fault."""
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


def _with_input(rule: Rule, number: int | None) -> Rule:
    rule = rule.copy()
    rule["input"] = number
    return rule
