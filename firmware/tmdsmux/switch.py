"""`sw`: every command. In a main.py, `sw: Switch` lets an editor and mypy know them.

The build makes sw.help() from this class: each signature, and the first paragraph of its docstring.
"""

from binascii import hexlify

from micropython import const

from tmdsmux.core import presets
from tmdsmux.core.policy import MODES
from tmdsmux.settings.names import check_name, check_names
from tmdsmux.settings.schema import CEC, INPUT, check_setting
from tmdsmux.text import printable

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.policy import Rule
    from tmdsmux.core.ports import Input
    from tmdsmux.core.reader import Reader
    from tmdsmux.fronts.cec.front import Cec
    from tmdsmux.settings.schema import Choices, Prefs
    from tmdsmux.stores.offers import Offers
    from tmdsmux.video.front import Video

_HELP = "/tmdsmux/help.txt"


class Switch:
    """Inputs and outputs count from 1. An input's name serves for its number. output=None is all.

    Every change is stored before the command returns. A bad argument raises ValueError, and a chip
    that cannot be reached raises OSError. Either way nothing changes.
    """

    def __init__(
        self,
        core: Controller,
        reader: Reader | None,
        offers: Offers | None,
        video: Video | None,
        cec: Cec | None,
    ) -> None:
        self._core = core
        self._reader = reader
        self._offers = offers
        self._video = video
        self._cec = cec

    def __repr__(self) -> str:
        return f"<tmdsmux on {self._core.shape.board!r}: try sw.status() or sw.help()>"

    # Look

    def status(self) -> None:
        """Print the inputs, outputs, warnings and faults. Reads any EDID that is not yet known."""
        from tmdsmux.fronts import report

        self._read_unknown_displays()
        report.print_status(self.state())

    def state(self) -> dict[str, Any]:
        """The same as a dict, without touching the hardware."""
        from tmdsmux.fronts import report

        return report.state(self._core, self._offers)

    def log(self) -> None:
        """Print the last 48 events."""
        from tmdsmux.fronts import report

        report.print_log(self.events())

    def events(self) -> list[dict[str, Any]]:
        """The same as dicts."""
        return self._core.log.events()

    def on_change(self, callback: Callable[[dict[str, Any]], object] | None) -> None:
        """Call callback(event) at every event. There can be 8, and None removes them all."""
        self._core.log.listen(callback)

    def help(self) -> None:
        """Print every command."""
        with open(_HELP, "rb") as file:
            for line in file:
                print(line.decode().rstrip())

    # Switch

    def route(self, input: int | str, output: int | None = None) -> None:
        """Choose an input by hand. The chips are set when this returns."""
        core = self._core
        changes = {"input": core.find_input(input).number, "off": False}
        core.command(core.find_outputs(output), "route", changes)

    def auto(self, mode: str | None = None, output: int | None = None) -> None:
        """Let the switch choose: by "priority", the "last" to arrive, "hold" while it is live, or
        "distinct" from the other outputs. None is the output's previous mode."""
        changes: Rule = {"input": None, "off": False}
        if mode is not None:
            if not isinstance(mode, str) or mode.lower() not in MODES:
                raise ValueError(f"mode must be one of {', '.join(sorted(MODES))}, not {mode!r}")
            changes["auto"] = mode.lower()
        self._core.command(self._core.find_outputs(output), "auto", changes)

    def priority(self, *inputs: int | str, output: int | None = None) -> None:
        """Put these inputs first, and then the others in number order."""
        core = self._core
        first = [core.find_input(input).number for input in inputs]
        if len(set(first)) != len(first):
            raise ValueError("each input may be given only once")
        rest = [port.number for port in core.inputs if port.number not in first]
        core.command(core.find_outputs(output), "priority", {"order": first + rest})

    def off(self, output: int | None = None) -> None:
        """Turn an output off."""
        outputs = self._core.find_outputs(output)
        for port in outputs:
            if not port.can_turn_off:
                raise ValueError(f"this board has no pin that turns output {port.number} off")
        self._core.command(outputs, "off", {"off": True})

    def on(self, output: int | None = None) -> None:
        """Turn it on again, as it was."""
        self._core.command(self._core.find_outputs(output), "on", {"off": False})

    # Presets

    def store(self, name: str) -> None:
        """Keep the routes, modes and priorities as a preset. There can be 24."""
        presets.store(self._core, name)

    def recall(self, name: str) -> None:
        """Go to a preset."""
        presets.recall(self._core, name)

    def delete(self, name: str) -> None:
        """Delete a preset."""
        presets.delete(self._core, name)

    def presets(self) -> list[str]:
        """The presets' names."""
        return sorted(self._core.prefs["presets"])

    # EDID and CEC

    def main_display(self, output: int | None) -> None:
        """Say whose EDID a source on several displays gets. None is the lesser display's."""
        core = self._core
        core.find_outputs(output)
        core.change(lambda _: {"main": output}, "main display", (), core.fabric.devices)

    def replug(self, input: int | str) -> None:
        """Make a source read its EDID again, with an HPD pulse."""
        core = self._core
        port = core.find_input(input)
        if not core.router.hotplug.can_pulse(port):
            raise ValueError("this board cannot pulse HPD: no pin controls it")

        def pulse() -> None:
            core.router.hotplug.replug(port)
            core.log.add("input", f"input {port.number} is replugged", port.number)
            core.drive()

        core.poller.exclusively(pulse)

    def edid(self, input: int | str, mode: str | bytes | None = None) -> bytes | None:
        """Set what an input with an EDID store is offered: "passthrough", "display", a built-in
        such as "1080p", or an EDID's bytes. With no mode, return the bytes that it is offered."""
        port = self._core.find_input(input)
        if not (self._offers and port.has_store):
            raise ValueError(
                f"this board has no EDID store on input {port.number}, so its source always reads "
                + "a display's own EDID"
            )
        if mode is None:
            return self._offers.offered(port)
        text = hexlify(mode).decode() if isinstance(mode, (bytes, bytearray)) else mode
        text = text.strip().lower() if isinstance(text, str) else text
        from tmdsmux.edid.names import check_mode

        check_mode(text)
        self._set_for_input("edids", port, lambda _: text)
        return None

    def cec(
        self, wake: bool | None = None, sleep_s: int | None = None, follow: bool | None = None
    ) -> dict[str, Any]:
        """Wake a display for a source, put it in standby after sleep_s with none (0: never), and
        follow the source that asks to be shown. Sets those given, and returns all."""
        values = _given(CEC, wake=wake, sleep_s=sleep_s, follow=follow)
        if any(values.values()):
            self._require_cec().load(bool(follow))
        if follow and not (self._offers and self._offers.shares_cec):
            raise ValueError(
                "follow needs an EDID store on the inputs, and a CEC wire that they share"
            )
        return self._set_some("cec", values)

    def cec_send(self, frame: str, output: int = 1) -> bool:
        """Send a CEC frame, such as "f0:36", and return whether it was acknowledged."""
        port = self._core.ports.output(output)
        return self._require_cec().send(frame, port)

    def cec_monitor(self) -> list[dict[str, Any]]:
        """The CEC frames since the last call. It listens for a minute more, and sends nothing."""
        return self._require_cec().monitor()

    # Settings

    def name(self, input: int | str, name: str | None) -> None:
        """Name an input, in up to 32 characters. None is the board file's name."""
        core = self._core
        i = core.find_input(input).number - 1
        name = None if name is None else check_name(name)

        def edit(prefs: Prefs) -> Prefs:
            names = prefs["names"].copy()
            names[i] = None if name == core.shape.names[i] else name
            check_names(core.shape, names)
            return {"names": names}

        core.change(edit, "name")

    def input(
        self, input: int | str, auto: bool | None = None, needs_5v: bool | None = None
    ) -> dict[str, bool]:
        """auto=False keeps the auto modes off an input. needs_5v=False lets a source that gives no
        5 V be shown. Sets those given, and returns all."""
        core = self._core
        port = core.find_input(input)
        values = _given(INPUT, auto=auto, needs_5v=needs_5v)
        if needs_5v is False and not (port.clock_bit or core.outputs[0].route(port).ungate):
            raise ValueError(f"this board passes input {port.number} only while it has 5 V")
        if values:
            self._set_for_input("inputs", port, lambda old: dict(old, **values))
        return dict(core.prefs["inputs"][port.number - 1])

    def settings(self, **values: int) -> dict[str, int]:
        """Set those given, such as debounce_ms=50, and return all."""
        for key, value in values.items():
            check_setting(key, value)
        return self._set_some("settings", values)

    def signal(
        self, input: int | str | None = None, output: int | None = None, **values: float
    ) -> dict[str, float]:
        """The same for one port's equalizer_db, drive_ma, pre_emphasis_ma or de_emphasis_db."""
        from tmdsmux.diagnostics.signal import adjust

        core = self._core
        if (input is None) == (output is None):
            raise ValueError("give either input= or output=")
        if output is None:
            return adjust(core, f"input {core.find_input(input, True).number}", values)
        return adjust(core, f"output {core.ports.output(output).number}", values)

    def lock(self) -> None:
        """Lock the buttons."""
        self._core.amend("locked", True, "lock")

    def unlock(self) -> None:
        """Unlock them."""
        self._core.amend("locked", False, "unlock")

    def backup(self) -> dict[str, Any]:
        """All the stored settings, as a dict."""
        return dict(_copy(self._core.prefs))

    def restore(self, backup: dict[str, Any]) -> None:
        """Put a backup in their place."""
        from tmdsmux.settings.checks import accept

        try:
            prefs = accept(self._core.shape, backup)
        except ValueError as error:
            raise ValueError(f"these settings cannot be restored: {error}")
        if self._cec and any(prefs["cec"].values()):
            self._cec.load(prefs["cec"]["follow"])
        self._core.replace(_copy(prefs), "restore")

    def factory_reset(self) -> None:
        """Go back to the defaults, and forget any display that is not connected."""
        self._core.replace(self._core.shape.defaults(), "factory reset")
        if self._offers:
            self._core.poller.exclusively(self._offers.last_seen.forget_absent)
            self._core.review()

    # Find a fault

    def doctor(self) -> None:
        """Check the chips, and say why an output is dark and what to do."""
        from tmdsmux.diagnostics.doctor import examine

        core = self._core
        lines = core.poller.exclusively(lambda: examine(core))
        self._read_unknown_displays()
        lines += self._offers.diagnose() if self._offers else []
        lines += self._cec.diagnose() if self._cec else []
        lines += [f"Warning: {warning}." for warning in core.warnings()]
        lines += [f"Fault: {fault}." for fault in core.problems.values()]
        for line in lines:
            print(printable(line))

    def registers(self) -> None:
        """Print every chip's fields."""
        from tmdsmux.diagnostics import chips

        core = self._core
        chips.print_registers(core.poller.exclusively(lambda: chips.snapshot(core.router)))

    def display(self, output: int = 1) -> dict[str, Any]:
        """Read and decode a display's EDID."""
        port = self._core.find_outputs(output)[0]
        if not (self._reader and port.ddc_pins):
            raise ValueError(f"this board gives the RP2040 no access to output {port.number}'s DDC")
        from tmdsmux.diagnostics import displays

        return displays.read(self._core, self._reader, port)

    def link_test(
        self, input: int | str, seconds: float = 5, pixel_clock_mhz: float | None = None
    ) -> dict[str, Any]:
        """Count PRBS7 errors on an input, with an ISL5410x."""
        port = self._testable(input)
        from tmdsmux.diagnostics import link

        return link.test(self._core, port, self._video, seconds, pixel_clock_mhz)

    def tune(self, input: int | str, seconds: float = 0.25) -> float:
        """Find an input's best equalizer step in the same way, and store it."""
        port = self._testable(input)
        from tmdsmux.diagnostics import link

        return link.tune(self._core, port, self._video, seconds)

    def pattern(self, name: str | None, output: int | None = None) -> None:
        """Have an ISL5410x send "prbs7", "low" or "high". None stops it."""
        outputs = self._core.find_outputs(output)
        for port in outputs:
            if not any(route.testers for route in port.routes):
                raise ValueError(f"output {port.number} has no ISL5410x on I2C to send a pattern")
        from tmdsmux.diagnostics import patterns

        patterns.send(self._core, name, outputs)

    @property
    def video(self) -> Video:
        """The board's own DVI, if it has that: sw.video.show("bars", output=1), sw.video.stop(),
        and sw.video.frame or sw.video.canvas to draw on."""
        from tmdsmux.fronts.no_video import NoVideo

        return self._video or NoVideo(self._core.problems.get("video"))  # type: ignore[return-value]

    def _set_some(self, section: str, values: dict[str, Any]) -> dict[str, Any]:
        if values:
            self._core.change(lambda old: {section: dict(old[section], **values)}, section)
        return dict(self._core.prefs[section])

    def _set_for_input(self, section: str, port: Input, new: Callable[[Any], Any]) -> None:
        def edit(prefs: Prefs) -> Prefs:
            entries = prefs[section].copy()
            entries[port.number - 1] = new(entries[port.number - 1])
            return {section: entries}

        self._core.change(edit, "input settings")

    def _testable(self, input: int | str) -> Input:
        port = self._core.find_input(input, True)
        if not any(output.route(port).testers for output in self._core.outputs):
            raise ValueError(f"input {port.number} has no ISL5410x on I2C to count its errors")
        return port

    def _read_unknown_displays(self) -> None:
        if self._reader:
            from tmdsmux.diagnostics import displays

            displays.read_unknown(self._core, self._reader)

    def _require_cec(self) -> Cec:
        if not self._cec:
            cause = self._core.problems.get("cec", "no TPD12S016 in its board file has cec_a")
            raise ValueError(f"this board has no CEC: {cause}")
        return self._cec


def _given(choices: Choices, **values: Any) -> dict[str, Any]:
    given = {name: value for name, value in values.items() if value is not None}
    for name, value in given.items():
        check_setting(name, value, choices)
    return given


def _copy(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _copy(each) for key, each in value.items()}
    return [_copy(each) for each in value] if isinstance(value, list) else value
