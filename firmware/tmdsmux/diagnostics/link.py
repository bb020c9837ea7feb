"""Measuring a cable with the ISL5410x's PRBS7 error counters, and sending its test patterns."""

from time import sleep_ms, ticks_diff, ticks_ms

from micropython import const

from tmdsmux.settings import signal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Input, Output

_CLOCK_WAIT_MS = const(2000)  # an HPD pulse, an EDID read and the source's own start
_LOCK_MS = const(10)  # for the receiver to lock after a change; the datasheet gives no figure
_SATURATED = const(255)
_SLOWEST_READ_MS = const(16)


class _Tester:
    """One input on a borrowed output, with its error counters running. All is put back after."""

    def __init__(self, core: Controller, port: Input) -> None:
        if core.background:
            raise RuntimeError("a link test needs the polls to run, so not from a callback")
        routes = [(output, output.routes[port.number - 1]) for output in core.outputs]
        routes = [(output, route) for output, route in routes if route.testers]
        if not routes:
            raise ValueError(f"input {port.number} has no ISL5410x on I2C to count its errors")
        # Disturb as little as can be: an output that has this input already, or else an idle one.
        self._output, route = min(
            routes, key=lambda pair: (pair[0].shown is not port, pair[0].shown in core.inputs)
        )
        # For each link, the chip nearest to the cable, and its channel.
        self._places = [(core.fabric.named[link[0][0]], link[0][1]) for link in route.testers]
        self.links = len(self._places)
        self.gains_db: tuple[float, ...] = self._places[0][0].chip.FIELDS["equalizer_a_db"][2]
        self._core = core
        self._port = port
        self._video = core.video if port is core.generator else None

    def run(self, job: Callable[[], Any]) -> Any:
        core, output, video = self._core, self._output, self._video
        forced, pattern = output.forced, video.pattern if video else None
        core.interrupted = False
        try:
            if video:
                video.play("prbs7")
            output.forced = self._port
            self.configure()
            for _ in range(_CLOCK_WAIT_MS // 20):
                if self._has_clock():
                    return job()
                self._pause(20)
            raise OSError(f"input {self._port.number} has no clock: is a source connected and on?")
        finally:
            core.router.trials.pop(self, None)
            output.forced = forced
            core.review()
            with core:
                core.router.drive()
            if video:
                video.play(pattern)

    def configure(self, equalizer_db: float | None = None) -> None:
        core = self._core
        settings: dict[str, dict[str, Any]] = {}
        for device, channel in self._places:
            settings[device.name] = {"count_errors": True}
            if equalizer_db is not None:
                settings[device.name][f"equalizer_{channel.lower()}_db"] = equalizer_db
        with core:
            core.standby.wake("link test")
            core.router.trials[self] = core.fabric.patch(settings)
            core.router.drive()
            core.router.require(self._output, self._port.number)

    def count(self, ms: int, progress: bool) -> tuple[list[int], bool, int]:
        """Errors on each lane, whether a counter saturated, and the time really taken."""
        self._pause(_LOCK_MS)
        self._read()
        totals, saturated, interval, told = [0, 0, 0] * self.links, False, 1, 0
        start = ticks_ms()
        while True:
            self._pause(interval)
            counts = self._read()
            elapsed = ticks_diff(ticks_ms(), start)
            totals = [total + count for total, count in zip(totals, counts)]
            saturated = saturated or _SATURATED in counts
            if elapsed >= ms:
                return totals, saturated, elapsed
            # Keep the counters near the bottom of their range, and the bus free on a clean link.
            interval = 1 if max(counts) > 32 else min(2 * interval, _SLOWEST_READ_MS, ms - elapsed)
            if progress and elapsed * 10 // ms > told:
                told = elapsed * 10 // ms
                print(f"{told * 10:3}%  {sum(totals)} errors")

    def _read(self) -> list[int]:
        counts = []
        for device, _ in self._places:
            chip: Any = device.chip
            with self._core:
                counts += chip.errors()
                if not chip.get("count_errors"):  # one that was reset would find no errors
                    raise OSError(f'chip "{device.name}" lost its settings during the test')
        if not self._has_clock():
            raise OSError(f"input {self._port.number} lost its clock during the test")
        return counts

    def _has_clock(self) -> bool:
        chip: Any = self._places[0][0].chip
        with self._core:
            return self._places[0][1] in chip.active()

    def _pause(self, ms: int) -> None:
        sleep_ms(ms)  # the polls run meanwhile
        if self._core.interrupted:
            raise KeyboardInterrupt


def test(core: Controller, port: Input, seconds: float, clock_mhz: float | None) -> dict[str, Any]:
    if clock_mhz is None:
        clock_mhz = 25.2 if port is core.generator else 148.5
    _check("seconds", seconds, 0.01, 3600)
    tester = _Tester(core, port)
    _check("pixel_clock_mhz", clock_mhz, 25, 225 * tester.links)
    errors, saturated, ms = tester.run(lambda: tester.count(round(seconds * 1000), True))
    bits = 3 * 10 * clock_mhz * 1000.0 * ms  # a pixel is three symbols of ten bits
    # With no errors in n bits, the rate is below -ln(0.05) / n with 95% confidence.
    rate = (sum(errors) or 2.996) / bits
    verdict = "below" if not any(errors) else "at least" if saturated else "about"
    print(f"Errors by lane: {errors} in {ms / 1000:g} s")
    print(
        f"Bit error rate {verdict} {rate:.1e} at a pixel clock of {clock_mhz:g} MHz"
        + ("" if any(errors) else " (95% confidence)")
    )
    if saturated:
        print("A counter saturated: the link is very bad, or the source is not sending PRBS7.")
    return {
        "errors": errors,
        "saturated": saturated,
        "seconds": ms / 1000,
        "pixel_clock_mhz": clock_mhz,
        "ber": rate if any(errors) else None,
        "ber_upper_95": None if any(errors) else rate,
    }


def tune(core: Controller, port: Input, seconds: float) -> float:
    _check("seconds", seconds, 0.01, 60)
    tester = _Tester(core, port)
    gains = tester.gains_db
    steps = tester.run(lambda: [_try_step(tester, db, seconds) for db in gains])
    first, width = _widest_run([not errors for errors, _ in steps])
    if not width:
        if all(saturated for _, saturated in steps):
            cause = "no PRBS7 source: the counters saturate at every step"
        else:
            cause = "no clean step: try a shorter cable or a lower pixel clock"
        raise OSError(f"input {port.number}: {cause}; nothing was changed")
    best = gains[first + (width - 1) // 2]
    signal.adjust(core, f"input {port.number}", {"equalizer_db": best})
    low, high = gains[first], gains[first + width - 1]
    print(f"Clean from {low:.1f} to {high:.1f} dB. Stored {best:.1f} dB.")
    return best


def _try_step(tester: _Tester, db: float, seconds: float) -> tuple[int, bool]:
    tester.configure(db)
    lanes, saturated, _ = tester.count(round(seconds * 1000), False)
    errors = sum(lanes)
    bar = "#" * (3 * len(str(errors))) if errors else "clean"  # three marks a decade
    print(f"{db:4.1f} dB {errors:8}{'+' if saturated else ' '} {bar}")
    return errors, saturated


def _widest_run(clean: list[bool]) -> tuple[int, int]:
    """Where the longest run of True starts, and its length."""
    best, length = (0, 0), 0
    for i, good in enumerate(clean):
        length = length + 1 if good else 0
        if length > best[1]:
            best = (i - length + 1, length)
    return best


def send_pattern(core: Controller, name: str | None, outputs: list[Output]) -> None:
    if name not in (None, "off", "prbs7", "low", "high"):
        raise ValueError(f"pattern must be 'prbs7', 'low', 'high' or None, not {name!r}")
    trials = core.router.trials
    with core:
        patches = {}
        for output in outputs:
            chips = {link[-1][0] for route in output.routes for link in route.testers}
            shown = output.shown
            if not chips or (shown and not output.routes[shown.number - 1].testers):
                raise ValueError(f"output {output.number} has no ISL5410x on I2C to send a pattern")
            if name not in (None, "off"):
                if not (shown and (shown.live.level or shown is core.generator)):
                    raise ValueError(f"output {output.number} needs a live input, for its clock")
                patches[output] = core.fabric.patch({chip: {"pattern": name} for chip in chips})
        before = dict(trials)
        try:
            for output in outputs:
                trials.pop(output, None)
            trials.update(patches.items())
            core.router.drive(outputs)
        except BaseException:
            core.router.trials = before
            raise


def _check(name: str, value: Any, least: float, most: float) -> None:
    if isinstance(value, bool) or not isinstance(value, (int, float)) or not least <= value <= most:
        raise ValueError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}")
