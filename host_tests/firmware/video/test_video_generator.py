"""Starting, stopping and failing."""

import sys

import pytest

from muxctl.sim.equipment.dvi.probe import SignalError
from muxctl.sim.shims.rp2.chip import BusError
from support import in_sweep
from support.video_rig import PAIRS, VideoRig

PATTERNS = ("bars", "ramp", "grid", "slate", "prbs7", "blank")


@pytest.fixture
def rig():
    return VideoRig()


def assert_stopped(rig):
    assert (rig.generator.pattern, rig.blocks.running) == (None, False)
    assert rig.blocks.in_use == (0, 0)
    assert not any(pin.output_enable for pin in rig.blocks.chip.gpio)


def test_the_voltage_rises_and_settles_before_the_clock_and_only_once():
    rig = VideoRig(overclock=False)
    assert rig.blocks.core_volts == 1.1
    for _ in range(2):
        rig.load("clock").raise_clock()
    assert rig.history == [("sleep_ms", 2), ("freq", 252_000_000, 1.2)]
    assert rig.blocks.read32(0x4006_4000) & 1  # the regulator is still on


def test_nothing_is_touched_before_show_and_show_needs_the_overclock():
    rig = VideoRig(overclock=False)
    rig.generator.write_slate("title", ["line"])
    rig.generator.stop()
    with pytest.raises(OSError, match="252 MHz"):
        rig.generator.show("slate")
    assert (rig.blocks.chip.writes, rig.generator.frame) == (0, None)


@pytest.mark.parametrize("bad", ["BARS", "", None, 3, ["bars"]])
def test_a_bad_pattern_changes_nothing(rig, bad):
    rig.generator.show("prbs7")
    writes = rig.blocks.chip.writes
    with pytest.raises(ValueError, match="bars, ramp, grid, slate, prbs7"):
        rig.generator.show(bad)
    assert (rig.generator.pattern, rig.blocks.chip.writes) == ("prbs7", writes)


@pytest.mark.parametrize("first", PATTERNS)
def test_every_change_of_pattern_holds_the_same_hardware(rig, first):
    for second in PATTERNS:
        for pattern in first, second:
            rig.generator.show(pattern)
            assert (rig.generator.pattern, rig.blocks.in_use) == (pattern, (6, 32))
    rig.generator.stop()
    assert_stopped(rig)
    with pytest.raises(SignalError, match="no signal"):
        rig.blocks.screenshot(PAIRS)


def test_the_signal_runs_on_between_slate_and_grid_and_the_frame_outlives_it(rig):
    rig.generator.show("slate")
    frame, writes = rig.generator.frame, rig.blocks.chip.writes
    rig.generator.show("grid")
    assert rig.blocks.chip.writes == writes
    rig.generator.show("bars")
    rig.generator.stop()
    assert rig.generator.frame is frame


def test_a_busy_pio_is_reported_and_left_running(rig):
    @rig.rp2.asm_pio()
    def idle():
        nop()  # noqa: F821

    theirs = rig.rp2.StateMachine(1, idle)
    theirs.active(True)
    with pytest.raises(OSError, match="PIO0, which is in use"):
        rig.generator.show("slate")
    assert (theirs.active(), rig.blocks.in_use, rig.generator.frame) == (True, (0, 1), None)

    theirs.active(False)
    rig.rp2.PIO(0).remove_program(idle)
    rig.generator.show("prbs7")
    assert rig.blocks.sends_prbs7(PAIRS)


def test_a_second_generator_leaves_the_first_alone(rig):
    rig.generator.show("prbs7")
    with pytest.raises(OSError, match="another generator"):
        rig.load("generator").Generator(PAIRS).show("bars")
    assert rig.blocks.sends_prbs7(PAIRS)


def test_any_six_dma_channels_will_do_and_five_will_not(rig):
    theirs = [rig.rp2.DMA() for _ in range(12)]
    for number in 0, 3, 4, 8, 11:
        theirs[number].close()
    with pytest.raises(OSError, match="6 DMA channels"):
        rig.generator.show("bars")
    assert rig.blocks.in_use == (7, 0)
    theirs[6].close()
    rig.generator.show("prbs7")
    assert rig.blocks.sends_prbs7(PAIRS)


@pytest.mark.parametrize(
    ("pattern", "error"), [("prbs7", MemoryError), in_sweep("bars", KeyboardInterrupt)]
)
def test_a_failure_on_any_line_of_show_leaks_nothing(rig, pattern, error):
    def fail_at_new_line(frame, event, _):
        if not frame.f_code.co_filename.endswith(("transmitter.py", "lanes.py", "chain.py")):
            return None
        if event == "line" and (frame.f_code, frame.f_lineno) not in tried:
            tried.add((frame.f_code, frame.f_lineno))
            raise error
        return fail_at_new_line

    tried, tracer = set(), sys.gettrace()
    while rig.generator.pattern != pattern:
        rig.generator.show("bars" if pattern == "prbs7" else "prbs7")
        sys.settrace(fail_at_new_line)
        try:
            rig.generator.show(pattern)
        except error:
            assert_stopped(rig)
        finally:
            sys.settrace(tracer)
    assert len(tried) > 50


@pytest.mark.parametrize("hard", [False, True])
def test_video_starts_again_after_a_reset(rig, hard):
    rig.generator.show("bars")
    rig.blocks.probe(PAIRS).sample(1234)
    rig.blocks.reset(hard)
    assert (rig.blocks.running, rig.blocks.in_use) == (False, (0, 0))
    assert rig.blocks.core_volts == (1.1 if hard else 1.2)
    rig.boot()
    rig.generator.show("prbs7")
    assert rig.blocks.sends_prbs7(PAIRS)


def test_channels_that_a_1_24_soft_reset_left_busy_are_stopped_first(rig):
    rig.generator.show("bars")
    rig.blocks.write32(0x5020_0000, 0)
    rig.rp2.PIO(0).remove_program()
    for channel in rig.generator.transmitter.channels:
        channel.close()
    assert sum(channel.active for channel in rig.blocks.chip.dma.channels) == 3
    rig.boot()
    rig.generator.show("prbs7")
    assert rig.blocks.sends_prbs7(PAIRS)


def test_a_dropped_generator_keeps_its_buffers(rig):
    rig.generator.show("prbs7")
    del rig.generator
    assert rig.blocks.sends_prbs7(PAIRS)


def test_dma_from_a_collected_buffer_fails_the_test(rig):
    rig.generator.show("prbs7")
    rig.generator.transmitter.memory = None
    with pytest.raises(BusError, match="no live buffer"):
        rig.blocks.sends_prbs7(PAIRS)
