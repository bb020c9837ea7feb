"""The programs in docs/examples, on the bench and on the MicroPython interpreter."""

import socket
import struct
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

import pyblackbird
import pytest

from muxctl import build
from muxctl.emulator.bench import EmulatedBench
from muxctl.sim.bench import Bench
from support import ROOT, load, shown
from support.remote_bench import ProgramBench

EXAMPLES = ROOT / "docs/examples"
LOOPBACK = "127.0.0.1"
GREETING = b"tmdsmux\r\n"


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture(params=["bench", "interpreter"])
def run(request, tmp_path, stack):
    """run(name, old, new, ...) starts an example, with some of its text replaced."""

    def run(name, *edits, sources=(1, 2, 3)):
        text = (EXAMPLES / name).read_text()
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert text.count(old) == 1
            text = text.replace(old, new)
        (main := tmp_path / "main.py").write_text(text)
        if request.param == "bench":
            bench = Bench(load("tmds442_4x2"), sources, main=main)
            stack.callback(lambda: bench.main.error and pytest.fail(repr(bench.main.error)))
        else:
            bench = ProgramBench(load("tmds442_4x2"), tmp_path, sources, main)
        stack.enter_context(closing(bench))
        bench.wait(s=2)
        return bench

    return run


def after(bench, s):
    bench.wait(s=s)
    return shown(bench)


def test_the_rule_follows_the_laptop_and_leaves_a_manual_route_alone(run):
    bench = run("own_rule.py", sources=(1, 2, 3, 4))
    assert shown(bench) == [1, 3]
    bench.unplug(4)
    assert after(bench, 0.2) == [1, 1]
    bench.press(2)
    for move in (bench.plug, bench.unplug, bench.plug):
        move(4)
        assert after(bench, 0.2) == [1, 2]
    bench.press(2, ms=1200)
    assert shown(bench) == [1, 3]


def test_the_rule_does_not_take_a_replug_for_the_laptop_leaving(run):
    last = '["live"])\n'
    bench = run("own_rule.py", last, last + "sw.replug(LAPTOP)\n", sources=(1, 2, 3, 4))
    assert after(bench, 2) == [1, 3]


def test_the_carousel_passes_dead_inputs_by_and_waits_for_a_manual_route(run):
    bench = run("carousel.py", sources=(1, 2, 4))
    assert [after(bench, 10) for _ in range(4)] == [[2, 1], [4, 1], [1, 1], [2, 1]]
    bench.unplug(2)
    assert after(bench, 0.2) == [1, 1]
    bench.press(1)
    assert [after(bench, 10) for _ in range(2)] == [[4, 1]] * 2
    bench.press(1, ms=1200)
    assert [after(bench, 10)[0] for _ in range(2)] == [4, 1]


def test_the_carousel_outlasts_a_fault_and_having_nothing_to_show(run):
    bench = run("carousel.py")
    bench.bus.mute = True
    bench.wait(s=10)
    bench.bus.mend()
    bench.unplug(1, 2, 3)
    bench.wait(s=10)
    bench.plug(1, 2)
    assert after(bench, 10) == [2, 1]


@pytest.fixture
def port():
    with socket.create_server((LOOPBACK, 0)) as free:
        return free.getsockname()[1]


@pytest.fixture
def server(run, port):
    return run("tcp_control.py", "4001", str(port))


@pytest.fixture
def connect(port, stack):
    def connect(bench, greeting=GREETING):
        client = stack.enter_context(socket.socket())
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)  # so that a stall soon shows
        client.settimeout(30)
        client.connect((LOOPBACK, port))
        assert ask(bench, client, b"") == greeting
        return client

    return connect


def ask(bench, client, data):
    """The reply, or b"" if the server has closed the connection."""
    client.sendall(data)
    bench.wait(ms=100)
    with suppress(ConnectionResetError):
        return client.recv(1000)
    return b""


def test_pyblackbird_over_tcp(server, port, monkeypatch):
    monkeypatch.setattr(pyblackbird, "PORT", port)
    monkeypatch.setattr(pyblackbird, "TIMEOUT", 60)

    def talk():
        matrix = pyblackbird.get_blackbird(LOOPBACK, use_serial=False)
        with matrix.socket:
            matrix.set_all_zone_source(2)
            matrix.set_zone_source(2, 3)
            matrix.set_zone_power(1, False)
            matrix.lock_front_buttons()
            zones = [matrix.zone_status(zone) for zone in (1, 2, 8)]
            return [zone and (zone.power, zone.av) for zone in zones], matrix.lock_status()

    with ThreadPoolExecutor() as pool:
        talking = pool.submit(talk)
        while not talking.done():
            server.wait(ms=10)
    assert talking.result() == ([(0, None), (1, 3), None], True)
    assert shown(server) == [None, 3]


def test_an_address_that_is_not_listed_gets_nothing(run, port, connect):
    bench = run("tcp_control.py", "4001", str(port), f'"{LOOPBACK}"', '"127.0.0.10"')
    assert ask(bench, connect(bench, greeting=b""), b"2B1.\r") == b""
    assert shown(bench) == [1, 1]


def test_a_command_may_come_in_pieces_and_a_long_line_ends_the_connection(server, connect):
    client = connect(server)
    client.sendall(b"2B")
    assert ask(server, connect(server), b"3B2.") == b"AV:03->02\r"
    assert ask(server, client, b"1.\r\n") == b"AV:02->01\r"
    assert ask(server, client, b"1\xfe\r") == b"Error: unknown command\r"
    assert ask(server, client, b" " * 64 + b"3B1.") == b""
    assert shown(server) == [2, 3]


def test_the_rest_of_a_line_that_is_not_understood_is_skipped(server, connect):
    client, unknown = connect(server), b"Error: unknown command\r"
    assert ask(server, client, b"1.3B1.\r") == unknown
    assert ask(server, client, b"\xfe;" + b"3B1." * 40 + b"\n") == unknown
    assert ask(server, client, b"x" * 50 + b".3B1.\r") == b"Error: command too long\r"
    assert ask(server, client, b"1.") == unknown
    assert ask(server, client, b"3B1.\r2B2.") == b"AV:02->02\r"
    assert shown(server) == [1, 2]


def test_a_line_goes_on_after_a_refused_command_and_a_pause_ends_a_bad_one(server, connect):
    client = connect(server)
    heard = ask(server, client, b"9B1.3B1.")
    while heard.count(b"\r") < 2:  # each reply may come in a packet of its own
        heard += ask(server, client, b"")
    assert heard == b"Error: no such input port\rAV:03->01\r"
    assert ask(server, client, b"1.") == b"Error: unknown command\r"
    server.wait(ms=400)
    assert ask(server, client, b"2B1.") == b"AV:02->01\r"


def test_a_fourth_client_takes_the_place_of_the_one_that_has_been_silent_longest(server, connect):
    talker, silent, other = (connect(server) for _ in range(3))
    assert ask(server, talker, b"2B1.") == b"AV:02->01\r"
    newcomer = connect(server)
    assert ask(server, silent, b"") == b""
    for client in (talker, other, newcomer):
        assert ask(server, client, b"Signal1.") == b"01 Signal live.\r"


def test_clients_that_go_in_mid_command_free_their_places(server, connect):
    staying = connect(server)
    for abruptly in (0, 1) * 3:
        client = connect(server)
        client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", abruptly, 0))
        client.sendall(b"Status1.3B1")
        client.close()
        server.wait(ms=100)
    assert (ask(server, staying, b"2B2."), shown(server)) == (b"AV:02->02\r", [1, 2])


def test_a_client_that_never_reads_holds_nothing_up(server, connect):
    stalled = connect(server)
    stalled.sendall(b"Status1." * 1000 + b"3B2.")
    server.wait(s=10)
    assert ask(server, connect(server), b"2B1.") == b"AV:02->01\r"
    server.unplug(1)
    assert after(server, 0.1) == [2, 2]
    heard = b""
    while not heard.endswith(b"AV:03->02\r"):
        heard += ask(server, stalled, b"")
    assert (heard.count(b"IR:"), shown(server)) == (1000, [2, 3])


# With the radio off lwIP has no interface, so the listener is real and the clients are not.
CLIENTS = """
class Client:
    def __init__(self, data):
        self.data, self.heard, self.served = data, b"", False
    def get_extra_info(self, name):
        return ALLOWED[0], 1
    def write(self, data):
        self.heard += data
    async def drain(self):
        await asyncio.sleep_ms(0)
    async def read(self, count):
        while not self.data:
            self.served = True
            await asyncio.sleep(99)
        data, self.data = self.data[:count], self.data[count:]
        return data

async def visit():
    for each in visitors:
        asyncio.create_task(serve(each, each))
    while not all(each.served for each in visitors):
        await asyncio.sleep_ms(50)

visitors = [Client(data) for data in (b"2B1.Save A.", b"Faults.", b"Signal2.")]
asyncio.core.run(visit())
"""


@pytest.mark.emulator
def test_tcp_control_fits_a_pico_w_with_its_radio_off(pico_w_image, variant):
    board = load(variant("tmds442_4x2", "fault_led = 25", 'module = "pico_w"'))
    files = build.files(board) | {
        "example.py": (EXAMPLES / "tcp_control.py").read_bytes(),
        "no_radio.py": (ROOT / "host_tests/support/interpreter/network.py").read_bytes(),
    }
    bench = EmulatedBench(board, pico_w_image, [1, 2], files)
    bench.pico.boot(timeout_ms=10_000)
    bench.run(
        "import asyncio, gc, sys, no_radio\nsys.modules['network'] = no_radio\n"
        "asyncio.run = asyncio.create_task\nexecfile('example.py')"
    )
    assert bench.run(CLIENTS, timeout_ms=20_000) == ""
    assert bench.value("[each.heard.decode() for each in visitors]") == [
        GREETING.decode() + replies
        for replies in ("AV:02->01\rSave A.\r", "00 Faults.\r", "02 Signal live.\r")
    ]
    assert bench.value("[len(clients), len(asyncio.core._io_queue.map)]") == [3, 1]
    free = bench.value("gc.collect() or gc.mem_free()")
    print(f"{free} bytes free")
    assert free > 20_000 and shown(bench) == [2, 1]
    assert "No faults." in bench.run("sw.status()", timeout_ms=20_000)
