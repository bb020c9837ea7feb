"""`sw`: every command. In a main.py, `sw: Switch` lets an editor and mypy know them.

The build makes sw.help() from this class: each signature, and the first paragraph of its docstring.
Only the switching commands stay in the heap. The others load their code on demand: see memory.py.
"""

from micropython import const

from tmdsmux.core.choose.policy import MODES
from tmdsmux.latch import require_main_thread
from tmdsmux.memory import job

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.displays.reader import Reader
    from tmdsmux.fronts.cec.front import Cec
    from tmdsmux.records import Backup, Event, RuleChanges
    from tmdsmux.stores.offers import Offers
    from tmdsmux.video.front import Video

    Port = int | str  # a number, or a name


class Switch:
    """Inputs and outputs count from 1, and a name serves for a number. output=None is all.

    A change is stored before the command returns. In a rapid run of routes, that may take 2 s more.
    A bad argument raises ValueError, and a full heap MemoryError. A chip that does not answer, or a
    setting that cannot be stored, raises OSError. After any of these errors, nothing has changed.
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
        self._job = core.poller.job_for
        self._reader = reader
        self._offers = offers
        self._video = video
        self._cec = cec

    def __repr__(self) -> str:
        return f"<tmdsmux on {self._core.prefs['board']!r}: try sw.status() or sw.help()>"

    # Look

    def status(self) -> None:
        """Print the inputs, outputs, warnings and faults. Reads any EDID that is not yet known."""
        self._read_unknown_displays()
        state = self.state()
        with self._job("status"):
            from tmdsmux.commands import printing

            printing.print_status(state)

    def state(self) -> dict[str, Any]:
        """Return the status as a dict, without touching the hardware."""
        with self._job("state"):
            from tmdsmux.commands import report

            return report.state(self._core, self._offers, self._video, bool(self._cec))

    def log(self) -> None:
        """Print the last 48 events."""
        with self._job("log"):
            from tmdsmux.commands import printing

            printing.print_log(self._core.log.events())

    def events(self) -> list[Event]:
        """Return the last 48 events as dicts."""
        require_main_thread()
        return self._core.log.events()

    def on_change(self, callback: Callable[[Any], object] | None) -> None:
        """Call callback(event) at every event. There can be 8, and None removes them all."""
        with self._job("on_change"):
            from tmdsmux.commands import callbacks

            callbacks.listen(self._core.log, callback)

    def help(self) -> None:
        """Print every command."""
        with self._job("help"):
            from tmdsmux.commands import printing

            printing.print_help()

    # Switch

    def route(self, input: Port, output: Port | None = None) -> None:
        """Choose an input by hand. The chips are set when this returns."""
        core = self._core
        changes: RuleChanges = {"input": core.find_input(input).number, "off": False}
        core.command(core.find_outputs(output), "route", changes)

    def auto(self, mode: str | None = None, output: Port | None = None) -> None:
        """Let the switch choose: by "priority", the "last" to arrive, "hold" while it is live, or
        "distinct" from the other outputs. None is the output's previous mode."""
        self._core.ports.require_inputs()
        changes: RuleChanges = {"input": None, "off": False}
        if mode is not None:
            if not isinstance(mode, str) or mode.lower() not in MODES:
                raise ValueError(f"mode must be one of {', '.join(sorted(MODES))}, not {mode!r}")
            changes["auto"] = mode.lower()
        self._core.command(self._core.find_outputs(output), "auto", changes)

    def priority(self, *inputs: Port, output: Port | None = None) -> None:
        """Put these inputs first, and then the others in number order."""
        core = self._core
        core.ports.require_inputs()
        first = [core.find_input(input).number for input in inputs]
        if len(set(first)) != len(first):
            raise ValueError("each input may be given only once")
        others = [port.number for port in core.inputs if port.number not in first]
        core.command(core.find_outputs(output), "priority", {"order": first + others})

    def off(self, output: Port | None = None) -> None:
        """Turn an output off."""
        outputs = self._core.find_outputs(output)
        for port in outputs:
            if not port.can_turn_off:
                raise ValueError(f"this board has no pin that turns output {port.number} off")
        self._core.command(outputs, "off", {"off": True})

    def on(self, output: Port | None = None) -> None:
        """Turn an output on again, with the route or auto mode that it had."""
        self._core.command(self._core.find_outputs(output), "on", {"off": False})

    def control(self, text: str | bytes) -> str:
        """Run a control-port command, such as "2B1.", and return the reply as the port sends it."""
        with self._job("control"):
            from tmdsmux.fronts import blackbird

            return blackbird.replies_to(self._core, text)

    # Presets

    def store(self, name: str) -> None:
        """Keep the routes, modes and priorities as a preset. There can be 24."""
        with self._job("store"):
            from tmdsmux.commands import presets

            presets.save(self._core, name)

    def recall(self, name: str) -> None:
        """Go to a preset."""
        with self._job("recall"):
            from tmdsmux.commands import presets

            presets.recall(self._core, name)

    def delete(self, name: str) -> None:
        """Delete a preset."""
        with self._job("delete"):
            from tmdsmux.commands import presets

            presets.delete(self._core, name)

    def presets(self) -> list[str]:
        """The presets' names."""
        with self._job("presets"):
            from tmdsmux.commands import presets

            return presets.names(self._core)

    # EDID and CEC

    def main_display(self, output: Port | None) -> None:
        """Choose whose EDID a source reads when it is on several displays, and whose audio formats
        an EDID store copies. With None, the source reads the least demanding display."""
        with self._job("main_display"):
            from tmdsmux.commands import hotplug

            hotplug.set_main_display(self._core, output)

    def replug(self, input: Port) -> None:
        """Make a source read its EDID again, with an HPD pulse."""
        with self._job("replug"):
            from tmdsmux.commands import hotplug

            hotplug.replug(self._core, self._offers, input)

    def edid(
        self, input: Port, mode: str | bytes | None = None, output: Port | None = None
    ) -> bytes | None:
        """Set what an input with an EDID store is offered: "passthrough", "handover", "display", a
        built-in such as "1080p", or an EDID's bytes. With an output, the store copies that display
        alone. With no mode and no output, return the bytes on offer."""
        with self._job("edid"):
            from tmdsmux.commands import hotplug

            return hotplug.offer(self._core, self._offers, input, mode, output)

    def cec(
        self,
        wake: bool | None = None,
        sleep_s: int | None = None,
        follow: bool | None = None,
        select: bool | None = None,
    ) -> dict[str, Any]:
        """Change the CEC settings that are given, and return all four. wake turns a display on when
        it gets a source, and select also turns it to the switch's socket. sleep_s puts a display in
        standby after that long with no source (0: never). follow shows a source that asks."""
        with self._job("cec"):
            from tmdsmux.commands import configure

            values = configure.for_cec(wake=wake, sleep_s=sleep_s, follow=follow, select=select)
            if any(values.values()):
                self._core.ports.require_inputs()  # each setting is about what a source does
                self._require_cec().load(bool(follow))
            return configure.cec(self._core, values)

    def cec_send(self, frame: str, output: Port = 1) -> bool:
        """Send a CEC frame, such as "f0:36", and return whether it was acknowledged."""
        port = self._core.find_output(output)
        service = self._require_cec().load(False)
        with job():
            from tmdsmux.fronts.cec import commands

            return commands.send(service, frame, port)

    def cec_monitor(self) -> list[dict[str, Any]]:
        """Return the CEC frames heard since the last call. Each call keeps the switch listening for
        a minute, and sends nothing."""
        service = self._require_cec().load(False)
        with job():
            from tmdsmux.fronts.cec import commands

            return commands.monitor(service)

    # Settings

    def name(self, input: Port, name: str | None) -> None:
        """Name an input, in up to 32 characters. None is the board file's name."""
        with self._job("name"):
            from tmdsmux.commands import configure

            configure.name(self._core, input, name)

    def input(
        self, input: Port, auto: bool | None = None, needs_5v: bool | None = None
    ) -> dict[str, Any]:
        """auto=False keeps the auto modes off an input. needs_5v=False lets a source that gives no
        5 V be shown. Returns both of the input's options."""
        with self._job("input"):
            from tmdsmux.commands import configure

            return configure.input(self._core, input, auto, needs_5v)

    def settings(self, **values: int) -> dict[str, Any]:
        """Change the settings that are given, such as debounce_ms=50, and return all of them."""
        with self._job("settings"):
            from tmdsmux.commands import configure

            return configure.settings(self._core, values)

    def signal(
        self, input: Port | None = None, output: Port | None = None, **values: float
    ) -> dict[str, float]:
        """Set one port's equalizer_db, drive_ma, pre_emphasis_ma or de_emphasis_db, and return all
        of that port's signal settings."""
        with self._job("signal"):
            from tmdsmux.diagnostics import signal

            return signal.adjust(self._core, signal.label_of(self._core, input, output), values)

    def lock(self) -> None:
        """Lock the buttons."""
        self._core.lock(True)

    def unlock(self) -> None:
        """Unlock the buttons."""
        self._core.lock(False)

    def backup(self) -> Backup:
        """All the stored settings, as a dict."""
        with self._job("backup"):
            from tmdsmux.settings import archive

            core = self._core
            return archive.join(core.prefs, core.saver.file)

    def restore(self, backup: Any) -> None:
        """Replace all the settings with a dict from sw.backup()."""
        with self._job("restore"):
            from tmdsmux.commands import replacing

            replacing.restore(self._core, backup, self._cec.load if self._cec else None)

    def factory_reset(self) -> None:
        """Go back to the board file's defaults, and forget any display that is not connected."""
        with self._job("factory_reset"):
            from tmdsmux.commands import replacing

            replacing.factory_reset(self._core, self._offers, self._cec.load if self._cec else None)

    # Find a fault

    def doctor(self, as_data: bool = False) -> list[str] | None:
        """Check the chips, and say why an output is dark and what to do. as_data=True returns the
        lines."""
        self._read_unknown_displays()
        with self._job("doctor"):
            from tmdsmux.commands import doctor

            cec = self._cec.diagnose if self._cec else None
            return doctor.run(self._core, self._offers, cec, as_data)

    def registers(self, as_data: bool = False) -> list[dict[str, Any]] | None:
        """Print every chip's fields. as_data=True returns them."""
        with self._job("registers"):
            from tmdsmux.diagnostics import registers

            return registers.report(self._core, as_data)

    def display(self, output: Port = 1) -> dict[str, Any]:
        """Read and decode a display's EDID."""
        port = self._core.find_outputs(output)[0]
        if not (self._reader and port.ddc_pins):
            raise ValueError(f"this board gives the RP2040 no access to output {port.number}'s DDC")
        with self._job("display"):
            from tmdsmux.diagnostics import displays

            return displays.read(self._core, self._reader, port)

    def link_test(
        self, input: Port, seconds: float = 5, pixel_clock_mhz: float | None = None
    ) -> dict[str, Any]:
        """Count PRBS7 errors on an input, with an ISL5410x."""
        with self._job("link_test"):
            from tmdsmux.diagnostics import link

            return link.test(self._core, input, self._video, seconds, pixel_clock_mhz)

    def tune(self, input: Port, seconds: float = 0.25) -> float:
        """Count PRBS7 errors at each of an input's equalizer steps, and store the best step."""
        with self._job("tune"):
            from tmdsmux.diagnostics import link

            return link.tune(self._core, input, self._video, seconds)

    def pattern(self, name: str | None, output: Port | None = None) -> None:
        """Have an ISL5410x send "prbs7", "low" or "high". None stops it."""
        with self._job("pattern"):
            from tmdsmux.diagnostics import patterns

            patterns.send(self._core, name, self._core.find_outputs(output))

    @property
    def video(self) -> Video:
        """The board's own DVI, if it has that: sw.video.show("bars", output=1), sw.video.stop(),
        and sw.video.frame or sw.video.canvas to draw on."""
        if self._video:
            return self._video
        with self._job("video"):
            from tmdsmux.commands.no_video import NoVideo

            return NoVideo(self._core.problems.get("video"))  # type: ignore[return-value]

    def _read_unknown_displays(self) -> None:
        if self._reader:
            with self._job("read_unknown"):
                from tmdsmux.diagnostics import displays

                displays.read_unknown(self._core, self._reader)

    def _require_cec(self) -> Cec:
        require_main_thread()
        if not self._cec:
            cause = self._core.problems.get("cec", "no TPD12S016 in its board file has cec_a")
            raise ValueError(f"this board has no CEC: {cause}")
        return self._cec
