"""Manual routes that give way to the next source: the settings button_yields and port_yields."""

from micropython import const

from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output

_STARTING_MS = const(20_000)  # long enough for every source to read an EDID after a cold start


class Yielding:
    """A task. When a source arrives, each output with such a route goes to auto and shows it."""

    def __init__(self, core: Controller) -> None:
        self._core = core
        # Sense's `turn` counts changes of level. Arrivals before this count have been dealt with.
        self._turn = core.sense.turn
        # A source that has 5 V at a cold start may take a while to come live, but is no newcomer.
        self._starting = [
            port.number
            for port in core.inputs
            if port.source.power.level and not port.source.live.level
        ]
        self._start = Countdown()
        if not core.soft_reset:
            self._start.start(_STARTING_MS)

    def busy(self) -> bool:
        return self._turn != self._core.sense.turn

    def poll(self) -> None:
        core, since = self._core, self._turn
        self._turn = core.sense.turn
        newcomers = [n for n, turn in core.router.chooser.eligible.items() if turn >= since]
        if self._start.counting():
            newcomers = [n for n in newcomers if n not in self._starting]
            self._starting = [n for n in self._starting if n not in core.sense.arrived]
        outputs = [output for output in core.outputs if self._gives_way(output, newcomers)]
        if not outputs:
            return
        try:
            core.command(outputs, "a source arrived", {"input": None}, cause="auto")
        except (OSError, RuntimeError) as error:
            core.log.add("panel", "refused", f"a route could not give way: {error}", cause="auto")
            return
        for output in outputs:
            best = min(newcomers, key=output.choice.rule["order"].index)
            core.request(output, core.inputs[best - 1], "auto")

    def _gives_way(self, output: Output, newcomers: list[int]) -> bool:
        prefs, rule = self._core.prefs, output.choice.rule
        mark = prefs["yielding"][output.number - 1]  # True from a button, "port" from the protocol
        # After manual_fallback_s has ended a route, the rule has no input, and nothing need yield.
        if not (newcomers and mark and rule["input"]) or rule["off"] or rule["input"] in newcomers:
            return False
        return prefs["settings"]["port_yields" if mark == "port" else "button_yields"]
