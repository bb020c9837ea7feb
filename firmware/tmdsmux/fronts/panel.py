"""What a press of each of the front panel's buttons does."""

from micropython import const

from tmdsmux.fronts.buttons import Buttons
from tmdsmux.memory import job

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.records import ButtonEntry, RuleChanges
    from tmdsmux.storage.guard import GuardedFlash


class Panel:
    """A task, which carries out the presses that Buttons has queued."""

    def __init__(self, wiring: list[ButtonEntry], core: Controller, flash: GuardedFlash) -> None:
        self._core = core
        self._wiring = wiring
        self._buttons = Buttons([entry[0] for entry in wiring], core, flash)

    def busy(self) -> bool:
        return self._buttons.busy()

    def poll(self) -> None:
        """Carry out one press at most, so that the cables are looked at between presses."""
        self._buttons.sample()
        core, presses = self._core, self._buttons.presses
        if not presses:
            return
        _, output, input, cycle = self._wiring[abs(presses[0]) - 1]
        outputs = core.find_outputs(output)
        try:
            if core.prefs["locked"]:
                self._log("ignored", "button ignored: the panel is locked")
            elif presses[0] < 0:
                core.command(outputs, "auto", {"input": None, "off": False}, cause="button")
            elif cycle:
                with job():
                    from tmdsmux.commands import presets

                    presets.recall(core, presets.next_of(core, cycle), "button")
            else:
                route: RuleChanges = {"input": input or self._next_live(outputs[0]), "off": False}
                yields = core.prefs["settings"]["button_yields"]
                if route["input"]:
                    core.command(outputs, "route", route, yields, "button")
        except RuntimeError:
            return  # a program is using the stack or the files, so the press waits for a later poll
        except (ValueError, OSError, MemoryError) as error:
            self._log("refused", f"button failed: {error}")
        presses.popleft()

    def _log(self, what: str, text: str) -> None:
        self._core.log.add("panel", what, text, cause="button")

    def _next_live(self, output: Output) -> int | None:
        """The next live input after the chosen input, going round from the last to the first.

        A source that cannot be sensed counts as live.
        """
        core, now = self._core, output.choice.chosen or 0
        has_picture = core.router.chooser.has_picture
        live = [port.number for port in core.inputs if has_picture(port.number, core.prefs)]
        later = [number for number in live if number > now] or live
        return later[0] if later else None
