"""sw.link_test() and sw.tune(): measuring a cable with the ISL5410x's PRBS7 error counters."""

from time import sleep_ms, ticks_diff, ticks_ms

from micropython import const

from tmdsmux.diagnostics.signal import adjust
from tmdsmux.latch import Latch

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    from tmdsmux.core.apply.device import Device
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Input

    class Generator(Protocol):
        """What a link test needs of the board's own video."""

        @property
        def pattern(self) -> str | None: ...

        def play(self, pattern: str | None) -> None: ...


_CLOCK_WAIT_MS = const(2000)  # an HPD pulse, an EDID read and the source's own start
_LOCK_MS = const(10)  # for the receiver to lock after a change; the datasheet gives no figure
_SATURATED = const(255)
_SLOWEST_READ_MS = const(16)


class _Tester:
    """Routes an input to a borrowed output, and counts its errors. run() restores the output."""

    def __init__(self, core: Controller, port: Input, video: Generator | None) -> None:
        if core.poller.in_background():
            raise RuntimeError("a link test needs the polls to run, so not from a callback")
        routes = [(output, output.route(port)) for output in core.outputs]
        routes = [(output, route) for output, route in routes if route.testers]
        # Disturb as little as possible: prefer an output that shows this input, then an idle one.
        self._output, route = min(
            routes,
            key=lambda pair: (
                pair[0].choice.shown is not port,
                pair[0].choice.shown in core.inputs,
            ),
        )
        # For each TMDS link (dual link has two): the chip nearest to the cable, and its channel.
        self._places = [(core.fabric.named[link[0][0]], link[0][1]) for link in route.testers]
        self.links = len(self._places)
        self.gains_db: tuple[float, ...] = self._places[0][0].chip.FIELDS["equalizer_a_db"][2]
        self._core = core
        self._port = port
        self._video = video if port is core.ports.generator else None
        self._before = self._output.choice.forced, video.pattern if video else None
        self._testing = Latch()
        self._interruptions = core.poller.interruptions

    def run(self, job: Callable[[], Any]) -> Any:
        """Return job(), which is called once the input's clock is there."""
        poller = self._core.poller
        try:
            return self._testing.run(lambda: self._run(job))
        finally:
            self._put_back()
            poller.exclusively(self._core.drive)

    def busy(self) -> bool:
        """For the poller. If a second Ctrl-C stops run() restoring the output, poll() does it."""
        return not self._testing.held()

    def poll(self) -> None:
        self._put_back()

    def configure(self, equalizer_db: float | None = None) -> None:
        """Start the error counters, and set the input's equalizer for the test if one is given."""
        core = self._core
        settings: dict[str, dict[str, Any]] = {}
        for device, channel in self._places:
            settings[device.name] = {"count_errors": True}
            if equalizer_db is not None:
                settings[device.name][f"equalizer_{channel.lower()}_db"] = equalizer_db
        core.lay(self, core.fabric.patch(settings))
        core.poller.exclusively(core.drive)
        core.router.require(self._output, self._port.number)

    def _run(self, job: Callable[[], Any]) -> Any:
        self._core.poller.tasks.append(self)
        if self._video:
            self._video.play("prbs7")
        self._core.force(self._output, self._port)
        self.configure()
        for _ in range(_CLOCK_WAIT_MS // 20):
            if self._has_clock():
                return job()
            self._pause(20)
        raise OSError(f"input {self._port.number} has no clock: is a source connected and on?")

    def _put_back(self) -> None:
        core, (forced, pattern) = self._core, self._before
        core.lay(self, None)
        core.force(self._output, forced)
        if self._video:
            self._video.play(pattern)
        core.poller.tasks[:] = [task for task in core.poller.tasks if task is not self]

    def count(self, ms: int, progress: bool) -> tuple[list[int], bool, int]:
        """Returns the errors on each lane, whether a counter saturated, and the ms really taken."""
        self._pause(_LOCK_MS)
        self._read()  # which clears the counters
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
            # Read often if there are many errors, so that no counter saturates; otherwise seldom.
            interval = 1 if max(counts) > 32 else min(2 * interval, _SLOWEST_READ_MS, ms - elapsed)
            if progress and elapsed * 10 // ms > told:
                told = elapsed * 10 // ms
                print(f"{told * 10:3}%  {sum(totals)} errors")

    def _read(self) -> list[int]:
        counts: list[int] = []
        for device, _ in self._places:
            counts += self._counters(device)
        if not self._has_clock():
            raise OSError(f"input {self._port.number} lost its clock during the test")
        return counts

    def _counters(self, device: Device) -> tuple[int, ...]:
        chip: Any = device.chip
        counts, counting = self._core.poller.exclusively(
            lambda: (chip.errors(), chip.get("count_errors"))
        )
        if not counting:  # a chip that has browned out would report no errors
            raise OSError(f'chip "{device.name}" lost its settings during the test')
        return tuple(counts)

    def _has_clock(self) -> bool:
        chip: Any = self._places[0][0].chip
        return self._places[0][1] in self._core.poller.exclusively(chip.active)

    def _pause(self, ms: int) -> None:
        sleep_ms(ms)  # the polls run meanwhile
        if self._core.poller.interruptions != self._interruptions:
            raise KeyboardInterrupt


def test(
    core: Controller,
    input: object,
    video: Generator | None,
    seconds: float,
    clock_mhz: float | None,
) -> dict[str, Any]:
    port = _testable(core, input)
    if clock_mhz is None:
        clock_mhz = 25.2 if port is core.ports.generator else 148.5
    _check("seconds", seconds, 0.01, 3600)
    tester = _Tester(core, port, video)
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


def tune(core: Controller, input: object, video: Generator | None, seconds: float) -> float:
    port = _testable(core, input)
    _check("seconds", seconds, 0.01, 60)
    tester = _Tester(core, port, video)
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
    adjust(core, f"input {port.number}", {"equalizer_db": best})
    low, high = gains[first], gains[first + width - 1]
    print(f"Clean from {low:.1f} to {high:.1f} dB. Stored {best:.1f} dB.")
    return best


def _testable(core: Controller, input: object) -> Input:
    port = core.find_input(input, True)
    if not any(output.route(port).testers for output in core.outputs):
        raise ValueError(f"input {port.number} has no ISL5410x on I2C to count its errors")
    return port


def _try_step(tester: _Tester, db: float, seconds: float) -> tuple[int, bool]:
    """Test and print an equalizer step. Returns the errors, and whether a counter saturated."""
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


def _check(name: str, value: Any, least: float, most: float) -> None:
    if isinstance(value, bool) or not isinstance(value, (int, float)) or not least <= value <= most:
        raise ValueError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}")
