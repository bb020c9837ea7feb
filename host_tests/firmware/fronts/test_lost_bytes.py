"""The UART loses bytes when its buffer is full, and during a flash erase."""

import pytest

from muxctl.emulator.bench import EmulatedBench
from support import load, shown

LOST = b"Error: bytes were lost\r"


@pytest.fixture
def bench(make):
    return make("isl54100_4x4", [1, 2, 3])


def erase(bench):
    bench.pico.flash.chip.on_erase()


@pytest.mark.parametrize("padding", range(24, 48))
def test_what_an_erase_leaves_of_a_command_is_never_obeyed(bench, padding):
    """Without its first digit, or joined to the start of another, each of these would route."""
    bench.pico.uart_send(b"\r" * (padding - 24) + b"3B5.\r" * 4 + b"12B1.\r" * 6)
    erase(bench)
    assert LOST in bench.send(b"", wait_ms=500)
    assert shown(bench) == [1, 1, 1, 1]


def test_a_command_that_fits_the_fifo_outlasts_an_erase(bench):
    bench.pico.erase_ms = 400
    bench.pico.uart_send(b"2B1.".rjust(32))
    erase(bench)
    assert bench.send(b"") == b"AV:02->01\r"


def test_the_error_comes_when_a_retry_will_be_heard(bench):
    bench.pico.uart_send(b"2B1.".rjust(33))
    erase(bench)
    for _ in range(400):
        bench.wait(ms=1)
        if bench.pico.uart_received:
            break
    assert bench.send(b"2B1.") == LOST + b"AV:02->01\r"


def test_what_a_full_buffer_leaves_of_a_command_is_never_obeyed(bench):
    assert LOST in bench.send(b"12B1.\r" * 500, wait_ms=2000)
    assert shown(bench) == [1, 1, 1, 1]


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_nor_is_a_command_whose_first_byte_went_with_a_poll_that_was_cut_short(bench, error):
    uart = bench.pico.uart

    def read_and_raise(buffer):
        del uart.readinto
        uart.readinto(buffer)
        raise error

    uart.readinto = read_and_raise
    assert (bench.send(b"12B1.", wait_ms=400), shown(bench)) == (LOST, [1, 1, 1, 1])
    assert bench.send(b"2B1.") == b"AV:02->01\r"


def test_a_save_waits_for_a_pause_in_the_bytes(bench):
    writes = bench.pico.flash.chip.writes
    assert bench.send(b"2B1.".ljust(40) * 20, wait_ms=20) == b"AV:02->01\r" * 20
    assert bench.pico.flash.chip.writes == writes
    bench.wait(ms=100)
    bench.power_cycle()
    assert bench.display(1).source == 2


def test_a_preset_is_in_flash_before_its_reply_is_sent(bench):
    bench.pico.uart_send(b"Save A.")
    while not bench.pico.uart_received:
        bench.wait(ms=1)
    bench.power_cycle()
    assert bench.sw.presets() == ["A"]


def test_a_line_that_never_pauses_puts_a_save_off_for_less_than_2_s(bench):
    bench.pico.uart_send(b"2B1." + b" " * 3000)
    bench.wait(s=2)
    bench.power_cycle()
    assert bench.display(1).source == 2


@pytest.mark.emulator
def test_on_micropython_with_interrupts_held_off_as_by_an_erase(image):
    bench = EmulatedBench(load("tmds442_4x2"), image, [1, 2])
    pico = bench.pico
    pico.boot()
    bench.run("import machine, time\nmark = machine.Pin(23, machine.Pin.OUT, value=0)")
    pico.on_pin(lambda pin, level, _: pin == 23 and level and pico.uart_send(b"12B1.\r" * 12))
    bench.run(
        "time.sleep_ms(25)\n"  # for the polls that queued up while this was compiled
        "was = machine.disable_irq()\nmark(1)\nstart = time.ticks_ms()\n"
        "while time.ticks_ms() - start < 45: pass\nmachine.enable_irq(was)"
    )
    bench.wait(ms=400)
    assert pico.uart_received.startswith(LOST) and shown(bench) == [1, 1]
    pico.uart_send(b"2B1.")
    bench.wait(ms=100)
    assert pico.uart_received.endswith(b"\rAV:02->01\r")
