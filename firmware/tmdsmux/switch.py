"""`sw`: every command, for the REPL and for the other fronts.

A command checks its arguments, then hands the controller a changed copy of the settings. The
bulky ones import their code when they are first used. A new command is a method here, and a line
in fronts/help.py.
"""

import json

from tmdsmux.settings import schema
from tmdsmux.settings.schema import is_number
from tmdsmux.text import fold

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.log import Event
    from tmdsmux.core.ports import Input, Output
    from tmdsmux.diagnostics.displays import Displays
    from tmdsmux.video.front import Video


class Switch:
    def __init__(self, core: Controller, displays: Displays | None, video: Video | None) -> None:
        self._core = core
        self._displays = displays
        self._video = video

    def __repr__(self) -> str:
        return f"<tmdsmux on {self._core.name!r}: try sw.status() or sw.help()>"

    # Looking

    def status(self) -> None:
        from tmdsmux.fronts import report

        if self._displays:
            self._displays.read_unknown()
        report.print_status(self.state())

    def state(self) -> dict[str, Any]:
        from tmdsmux.fronts import report

        return report.state(self._core)

    def log(self) -> None:
        from tmdsmux.fronts import report

        report.print_log(self.events())

    def events(self) -> list[Event]:
        return self._core.log.events()

    def on_change(self, callback: Callable[[Event], object] | None) -> None:
        self._core.log.listen(callback)

    def help(self) -> None:
        from tmdsmux.fronts.help import TEXT

        print(TEXT)

    # Switching

    def route(self, input: int | str, output: int | None = None) -> None:
        self._rule(output, "route", input=self._input(input).number, off=False)

    def auto(self, mode: str | None = None, output: int | None = None) -> None:
        given = {} if mode is None else {"auto": schema.check_mode(mode)}
        self._rule(output, "auto", input=None, off=False, **given)

    def priority(self, *inputs: int | str, output: int | None = None) -> None:
        first = [self._input(input).number for input in inputs]
        if len(set(first)) != len(first):
            raise ValueError("each input may be given only once")
        rest = [port.number for port in self._core.inputs if port.number not in first]
        self._rule(output, "priority", order=first + rest)

    def off(self, output: int | None = None) -> None:
        for port in self._outputs(output):
            if not port.can_turn_off:
                raise ValueError(f"this board cannot turn output {port.number} off: OE is strapped")
        self._rule(output, "off", off=True)

    def on(self, output: int | None = None) -> None:
        self._rule(output, "on", off=False)

    def main_display(self, output: int | None) -> None:
        number = None if output is None else self._outputs(output)[0].number
        core = self._core
        with core:
            core.change(dict(core.prefs, main=number), "main display", (), core.fabric.devices)

    def replug(self, input: int | str) -> None:
        core, port = self._core, self._input(input)
        if not core.outputs[0].routes[port.number - 1].hold:
            raise ValueError("this board cannot pulse HPD: no pin controls it")
        with core:
            core.hotplug.replug(port)
            core.log.add("input", f"input {port.number} is replugged", port.number)
            core.drive()

    # Presets

    def store(self, name: str) -> None:
        core, name = self._core, schema.check_name(name)
        with core:
            presets = {n: r for n, r in core.prefs["presets"].items() if fold(n) != fold(name)}
            if len(presets) >= schema.MAX_PRESETS:
                raise ValueError(f"there can be {schema.MAX_PRESETS} presets: sw.delete() one")
            presets[name] = [core.router.rule(output) for output in core.outputs]
            self._change("store", presets=presets)

    def recall(self, name: str) -> None:
        core = self._core
        with core:
            self._change("preset", core.outputs, outputs=core.prefs["presets"][self._preset(name)])

    def presets(self) -> list[str]:
        return sorted(self._core.prefs["presets"])

    def delete(self, name: str) -> None:
        with self._core:
            presets = dict(self._core.prefs["presets"])
            del presets[self._preset(name)]
            self._change("delete", presets=presets)

    # Settings

    def name(self, input: int | str, name: str | None) -> None:
        core, port = self._core, self._input(input)
        with core:
            names = list(core.prefs["names"])
            name = None if name is None else schema.check_name(name)
            names[port.number - 1] = None if name == port.name else name
            core.schema.check_names({"names": names})
            self._change("name", names=names)

    def settings(self, **values: int) -> dict[str, int]:
        for name, value in values.items():
            schema.check_setting(name, value)
        if values:
            with self._core:
                self._change("settings", settings=dict(self._core.prefs["settings"], **values))
        return dict(self._core.prefs["settings"])

    def signal(
        self, input: int | str | None = None, output: int | None = None, **values: float
    ) -> dict[str, float]:
        from tmdsmux.settings import signal

        if input is not None and output is None:
            label = f"input {self._input(input, True).number}"
        elif output is not None and input is None:
            label = f"output {self._outputs(output)[0].number}"
        else:
            raise ValueError("give either input= or output=")
        return signal.adjust(self._core, label, values)

    def lock(self) -> None:
        with self._core:
            self._change("lock", locked=True)

    def unlock(self) -> None:
        with self._core:
            self._change("unlock", locked=False)

    def backup(self) -> dict[str, Any]:
        copy: dict[str, Any] = json.loads(json.dumps(self._core.prefs))
        return copy

    def restore(self, backup: dict[str, Any]) -> None:
        core = self._core
        try:
            core.schema.check(backup)
        except ValueError as error:
            raise ValueError(f"these settings cannot be restored: {error}")
        with core:
            core.change(json.loads(json.dumps(backup)), "restore", core.outputs)

    def factory_reset(self) -> None:
        core = self._core
        with core:
            core.change(core.schema.defaults(), "factory reset", core.outputs)
            if core.store.fault:  # accepting the defaults settles a file that was set aside
                core.store.write(core.prefs)
                core.review()

    # Diagnostics and video

    def display(self, output: int = 1) -> dict[str, Any]:
        port = self._outputs(output)[0]
        if not (self._displays and port.ddc_pins):
            raise ValueError(f"this board gives the RP2040 no access to output {output}'s DDC")
        return self._displays.read(port)

    def link_test(
        self, input: int | str, seconds: float = 5, pixel_clock_mhz: float | None = None
    ) -> dict[str, Any]:
        from tmdsmux.diagnostics import link

        port = self._input(input, True)
        return link.test(self._core, port, self._video, seconds, pixel_clock_mhz)

    def tune(self, input: int | str, seconds: float = 0.25) -> float:
        from tmdsmux.diagnostics import link

        return link.tune(self._core, self._input(input, True), self._video, seconds)

    def pattern(self, name: str | None, output: int | None = None) -> None:
        from tmdsmux.diagnostics import link

        link.send_pattern(self._core, name, self._outputs(output))

    def doctor(self) -> None:
        from tmdsmux.diagnostics import doctor

        doctor.examine(self._core)

    def registers(self) -> None:
        from tmdsmux.diagnostics import doctor

        doctor.print_registers(self._core)

    @property
    def video(self) -> Video:
        if not self._video:
            cause = self._core.problems.get("video", "its board file has no [video] section")
            raise ValueError(f"this board has no video: {cause}")
        return self._video

    # Arguments

    def _input(self, given: Any, or_video: bool = False) -> Input:
        core = self._core
        if isinstance(given, str):
            wanted = fold(given)
            for port, name in zip(core.inputs, core.schema.names(core.prefs)):
                if wanted in (fold(name), str(port.number)):
                    return port
            if or_video and core.generator and wanted == "video":
                return core.generator
        elif is_number(given, 1, len(core.inputs)):
            return core.inputs[int(given) - 1]
        names = ", ".join([repr(name) for name in core.schema.names(core.prefs)])
        raise ValueError(f"input must be 1 to {len(core.inputs)} or one of {names}, not {given!r}")

    def _outputs(self, given: Any) -> list[Output]:
        outputs = self._core.outputs
        if given is None:
            return outputs
        if not is_number(given, 1, len(outputs)):
            allowed = "1 or 2" if len(outputs) == 2 else "1"
            raise ValueError(f"output must be {allowed}, or None for all, not {given!r}")
        return [outputs[given - 1]]

    def _preset(self, given: Any) -> str:
        for name in self.presets():
            if isinstance(given, str) and fold(name) == fold(given):
                return name
        names = ", ".join([repr(name) for name in self.presets()]) or "none yet"
        raise ValueError(f"no preset {given!r}; there are {names}")

    def _rule(self, output: int | None, reason: str, **changes: Any) -> None:
        core, commanded = self._core, self._outputs(output)
        with core:
            rules = list(core.prefs["outputs"])
            for port in commanded:
                rules[port.number - 1] = dict(core.router.rule(port), **changes)
            core.change(dict(core.prefs, outputs=rules), reason, commanded)

    def _change(self, reason: str, commanded: list[Output] | None = None, **sections: Any) -> None:
        self._core.change(dict(self._core.prefs, **sections), reason, commanded or ())
