import asyncio
import random
import subprocess
import sys
from pathlib import Path

import pyblackbird
import pytest

from support import shown


@pytest.fixture
def bench(make):
    return make(sources=[1, 2, 3], settle_ms=100)


@pytest.mark.parametrize(
    ("sent", "reply", "pictures"),
    [
        (b"Status1.\r", b"AV: 01->01\r\nIR: 01->01\r", [1, 1]),
        (b"3B2.\r", b"AV:03->02\r", [1, 3]),
        (b"03v01.\n", b"AV:03->01\r", [3, 1]),
        (b"2ALL.\r\n", b"02 To All.\r", [2, 2]),
        (b"1$.\rSTATUS1.", b"01 Closed.\rAV:OFF->01\r\nIR:OFF->01\r", [None, 1]),
        (b"2B1.1$. 1@.", b"AV:02->01\r01 Closed.\r01 Open.\r", [2, 1]),
        (
            b"/%Lock;%9961./%unlock;%9961.",
            b"System Locked!\r" * 2 + b"System UnLock!\r" * 2,
            [1, 1],
        ),
        (b"2Auto Distinct.Mode1.", b"02 Mode distinct.\r01 Mode priority.\r", [1, 2]),
        (b"3B1.1Auto.", b"AV:03->01\r01 Mode priority.\r", [1, 1]),
        (
            b"3B1.SaveFilm.2All.recall FILM.ClearFilm.",
            b"AV:03->01\rSave Film.\r02 To All.\rRecall FILM.\rClear Film.\r",
            [3, 1],
        ),
    ],
)
def test_commands(bench, sent, reply, pictures):
    assert (bench.send(sent, wait_ms=200), shown(bench)) == (reply, pictures)


def test_a_command_may_come_a_byte_at_a_time(bench):
    assert b"".join(bench.send(bytes([byte]), wait_ms=700) for byte in b"3B2.\r") == b"AV:03->02\r"


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        (b"5B1.\r", b"no such input"),
        (b"0All.\r", b"no such input"),
        (b"1B3.\r", b"no such output"),
        (b"Status9.\r", b"no such output"),
        (b"1Auto best.\r", b"no such auto mode"),
        (b"RecallNope.\r", b"no such preset"),
        (b"3B2\r\n", b"unfinished"),
        (b"-2B1.\r", b"unknown"),
        (b"sw.route(3).\r", b"unknown"),
        (b"\x00\xff\xfe.3B2.;\r", b"unknown"),
        (b"9" * 200 + b".3B2.\r", b"too long"),
    ],
)
def test_anything_else_gets_one_error_and_changes_nothing(bench, sent, cause):
    before = bench.sw.backup()
    reply = bench.send(sent)
    assert reply.startswith(b"Error: ") and cause in reply and reply.count(b"\r") == 1
    assert 20 < len(reply) < 32  # pyblackbird stops waiting after 20
    assert bench.sw.backup() == before
    assert bench.send(b"2B1.\r") == b"AV:02->01\r"


def test_silence_ends_a_bad_line_too(bench):
    bench.send(b"what.", wait_ms=400)
    assert bench.send(b"2B1.") == b"AV:02->01\r"


def test_a_stray_character_does_not_spoil_a_later_command(bench):
    assert bench.send(b"1", wait_ms=5100) + bench.send(b"2B1.") == b"AV:02->01\r"


def test_a_hardware_fault_is_an_error(bench):
    bench.bus.mute = True
    assert bench.send(b"2B1.") == b"Error: hardware fault\r"


def test_fuzz_changes_no_state_and_raises_nothing(bench):
    rng, before = random.Random(1), (bench.sw.backup(), bench.pico.flash.chip.writes)
    # No digit here is a port's number, and no word saves or locks.
    words = [b"Status", b"B", b"v", b"All", b"@", b"$", b".", b";", b"/%", b"%", b"0", b"9", b"77"]
    words += [b"Auto", b"Mode", b"Recall", b"Clear", b"\r", b"\n", b" ", b"-", b"'", b"{}", b"\\"]
    errors = 0
    for _ in range(400):
        noise = rng.randbytes(rng.randrange(60))
        near_miss = b"".join(rng.choices(words, k=rng.randrange(1, 7))) + b"."
        errors += bench.send(rng.choice((noise, near_miss)) + b"\r", wait_ms=30).count(b"Error")
    assert (bench.sw.backup(), bench.pico.flash.chip.writes) == before
    assert errors > 350 and not bench.sw.state()["faults"]


def test_a_flood_neither_starves_the_poll_nor_wears_the_flash(bench):
    erases = bench.pico.flash.chip.erases
    bench.pico.uart_send(b"2B1.3B1." * 7200)  # a minute of it
    bench.wait(s=10)
    bench.unplug(1)
    bench.wait(ms=70)
    assert bench.display(2).source == 2
    bench.wait(s=53)
    assert bench.pico.flash.chip.erases - erases <= 30
    bench.send(b"\r4B1.\r")
    bench.wait(s=31)
    bench.power_cycle()
    assert bench.sw.state()["outputs"][0]["input"] == 4


@pytest.fixture
def port(tmp_path):
    """`muxctl sim --control-port`, once it is serving."""
    path = tmp_path / "blackbird"
    command = [Path(sys.executable).with_name("muxctl"), "sim", "--control-port", path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as sim:
        print("'ready'", file=sim.stdin, flush=True)
        assert any("ready" in line for line in sim.stdout)
        yield str(path)
        sim.stdin.close()
    assert sim.returncode == 0 and not path.is_symlink()


def test_every_call_of_pyblackbird(port):
    matrix = pyblackbird.get_blackbird(port)

    def zones():
        return [(zone.power, zone.av, zone.ir) for zone in map(matrix.zone_status, (1, 2))]

    matrix.set_zone_source(2, 3)
    assert zones() == [(1, 1, 1), (1, 3, 3)]
    matrix.set_all_zone_source(2)
    matrix.set_zone_power(1, False)
    assert zones() == [(0, None, None), (1, 2, 2)]
    matrix.set_zone_power(1, True)
    assert zones() == [(1, 2, 2)] * 2
    matrix.lock_front_buttons()
    assert matrix.lock_status() is True
    matrix.unlock_front_buttons()
    assert matrix.lock_status() is False
    assert matrix.zone_status(8) is None


def test_pyblackbird_with_asyncio(port):
    async def talk():
        matrix = await pyblackbird.get_async_blackbird(port, asyncio.get_running_loop())
        await matrix.set_zone_source(1, 3)
        return (await matrix.zone_status(1)).av

    assert asyncio.run(talk()) == 3


@pytest.mark.parametrize("stray", [b"\0", b"\xff", b"\0\xf8~\x80"])
def test_bytes_from_opening_the_port_do_not_eat_the_next_command(bench, stray):
    assert (bench.send(stray + b"3B1.\r"), shown(bench)) == (b"AV:03->01\r", [3, 1])


def test_an_output_that_is_on_with_nothing_live_is_not_reported_off(make):
    bench = make()
    bench.sw.priority(3)
    assert bench.send(b"1@.\rStatus1.\r") == b"01 Open.\rAV: 03->01\r\nIR: 03->01\r"


def test_the_baud_rate_is_a_setting(bench):
    bench.sw.settings(baud=115_200)
    assert b"AV:" not in bench.send(b"2B1.\r", wait_ms=400)
    for _ in range(2):
        bench.open_port(baud=115_200)
        assert bench.send(b"\r3B1.\r").endswith(b"AV:03->01\r")
        bench.power_cycle()


@pytest.mark.parametrize("clocks", [(200_000_000,), (48_000_000,), (150_000_000, 150_000_000)])
def test_i2c_and_the_uart_keep_their_rates_when_a_program_changes_the_clock(bench, clocks):
    bench.pico.machine.freq(*clocks)
    bench.sw.route(2)  # the bus model objects to more than 400 kHz
    bench.wait(ms=20)
    assert bench.send(b"3B1.\r") == b"AV:03->01\r"
    bench.pico.machine.freq(125_000_000)
    bench.wait(ms=20)
    assert (bench.send(b"1B1.\r"), shown(bench)) == (b"AV:01->01\r", [1, 2])


class Line:
    """The client's serial port, joined to the bench's UART: bytes take their time both ways."""

    def __init__(self, bench):
        self.bench, self.received = bench, bench.pico.uart_received
        self.write = bench.pico.uart_send
        self.reset_input_buffer = self.received.clear
        self.open = self.flush = self.reset_output_buffer = lambda: None

    def read(self, count):
        for _ in range(2000):
            if self.received:
                return bytes([self.received.pop(0)])
            self.bench.wait(ms=1)
        return b""


@pytest.mark.parametrize("ir", [True, False])
def test_both_modes_of_pyblackbird_at_line_speed(bench, monkeypatch, ir):
    bench.sw.settings(ir_line=ir)
    bench.open_port()
    monkeypatch.setattr(pyblackbird.serialx, "serial_for_url", lambda *_, **__: Line(bench))
    matrix = pyblackbird.get_blackbird("bench", ir_control=ir)
    for zone, source in ((1, 2), (2, 3), (1, 1)):
        matrix.set_zone_source(zone, source)
        status = matrix.zone_status(zone)
        assert (status.power, status.av, status.ir) == (1, source, source if ir else None)
    matrix.set_zone_power(2, False)
    assert [matrix.zone_status(zone).power for zone in (2, 1, 2)] == [0, 1, 0]
    assert (matrix.lock_status(), shown(bench)) == (False, [1, None])
