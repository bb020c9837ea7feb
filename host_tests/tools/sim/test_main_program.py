"""A user's main.py on the bench, held to what MicroPython's rp2 port does."""

import gc
import socket
import textwrap
import threading

import pytest

from muxctl.errors import UserError
from muxctl.sim.bench import Bench
from muxctl.sim.bench.raw_repl import RawRepl
from muxctl.sim.shims.flash import PowerCut
from support import load, shown


@pytest.fixture
def file(tmp_path):
    def file(text, encoding="utf-8"):
        (tmp_path / "mine.py").write_text(textwrap.dedent(text).lstrip(), encoding)
        return tmp_path / "mine.py"

    return file


@pytest.fixture
def run(make, file):
    benches = []

    def run(text, ms=100):
        benches.append(make("tmds442_4x2", [1, 2, 3], ms, main=file(text)))
        return benches[-1]

    yield run
    for bench in benches:
        bench.close()


def value(bench, name):
    assert bench.main.error is None
    return bench.pico.globals[name]


def test_sleep_follows_simulated_time_and_the_switch_works_meanwhile(run):
    bench = run("import time\ntime.sleep(3)\nsw.route(3, 2)", ms=2900)
    bench.unplug(1)
    bench.wait(ms=90)
    assert shown(bench) == [2, 2] and bench.main.running
    bench.wait(ms=50)
    assert shown(bench) == [2, 3] and not bench.main.running


@pytest.mark.parametrize("reset", ["hard_reset", "soft_reset", "power_cycle"])
def test_a_reset_starts_it_again_and_runs_no_handler(run, capsys, reset):
    bench = run("""
        import time
        print(__name__)
        while True:
            try:
                time.sleep(60)
            except:
                print("caught")
            finally:
                print("finally")
    """)
    getattr(bench, reset)()
    bench.wait(ms=10)
    assert capsys.readouterr().out == "__main__\n" * 2


def test_the_usb_port_interrupts_it_and_only_a_plain_soft_reset_starts_it(run, capsys):
    class Port:
        unsent, typed = bytearray(), b""

        def read(self):
            typed, self.typed = self.typed, b""
            return typed

        def write(self, data=b""):
            pass

    bench, port = run("import asyncio\nasyncio.run(asyncio.sleep(99))"), Port()
    usb, running = RawRepl(bench, port), []
    for port.typed in (b"\x03", b"\x01\x04", b"\x02\x04"):
        usb.serve()
        running.append(bench.main.running)
    assert running == [False, False, True]
    assert "line 2, in <module>\nKeyboardInterrupt" in capsys.readouterr().out


@pytest.mark.parametrize(
    "loop",
    [
        "while True: pass",
        "while True: sw.state()",
        "while True: sw.route(3, 2)",
        "import time\nwhile True: time.sleep(0)",
        "import asyncio\nasync def f():\n while 1: await asyncio.sleep(0)\nasyncio.run(f())",
    ],
)
def test_a_loop_with_no_sleep_hangs_nothing(run, loop):
    bench = run(loop, ms=60)
    bench.sw.route(2, 1)
    assert bench.display(1).source == 2 and bench.main.running and not bench.main.error


def test_a_callback_that_never_returns_gets_the_watchdog(run):
    bench = run("""
        import time
        def stuck(event):
            while True:
                time.sleep_ms(5)
        time.sleep(1)
        sw.on_change(stuck)
        sw.off()
    """)
    bench.wait(s=9.5)
    assert bench.pico.watchdog_resets == 1


@pytest.mark.parametrize("call", ["machine.reset()", "machine.soft_reset()", "sys.exit()"])
def test_it_can_restart_itself(run, capsys, call):
    run(f"import machine, sys\nprint('up')\n{call}\nprint('never')", ms=1000)
    assert capsys.readouterr().out.replace("MPY: soft reboot\n", "") == "up\n" * 4


def test_an_exception_is_printed_and_its_callbacks_go_on(run, capsys):
    bench = run("""
        heard = []
        sw.on_change(heard.append)
        def go():
            sw.route(9)
        go()
    """)
    assert capsys.readouterr().out.startswith(
        "Traceback (most recent call last):\n"
        '  File "main.py", line 5, in <module>\n'
        '  File "main.py", line 4, in go\n'
        "ValueError: input must be"
    )
    assert isinstance(bench.main.error, ValueError) and shown(bench) == [1, 1]
    bench.unplug(3)
    bench.wait(ms=100)
    assert (3, "gone") in [(event["input"], event["what"]) for event in bench.main.globals["heard"]]


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("x = 1\nmatch x:\n case 1: pass", '"main.py", line 2\nSyntaxError: invalid syntax'),
        ("import typing", "ImportError: no module named 'typing'"),
        ("FileNotFoundError", "NameError"),
        ("import socket", "ImportError: socket is not simulated"),
        ("import time\ntime.sleep_ms(1.5)", "TypeError: can't convert float to int"),
    ],
)
def test_what_only_cpython_takes_is_refused(run, capsys, text, printed):
    run(text)
    assert printed in capsys.readouterr().out


def test_files_as_people_save_them(make, file, tmp_path):
    bench = make(main=str(file("name = 'Télé'\r\n", "utf-16")), settle_ms=1)
    assert value(bench, "name") == "Télé"
    with pytest.raises(UserError, match="No such file"):
        make(main=tmp_path / "missing.py")


def test_a_pin_interrupts_on_each_edge_that_it_asked_for(run, capsys):
    bench = run("""
        from machine import Pin
        edges = []
        def pressed(pin):
            edges.append(pin.value())
            sw.route(3)
            1 / (len(edges) - 1)
        Pin(22, Pin.IN, Pin.PULL_UP).irq(pressed, Pin.IRQ_FALLING)
    """)
    for level in (False, None, False):
        bench.set_pin(22, level)
        bench.wait(ms=1)
    assert bench.pico.globals["edges"] == [0, 0] and shown(bench) == [3, 3]
    assert capsys.readouterr().out.count("ZeroDivisionError") == 1
    with pytest.raises(ValueError, match="GP6 is not spare"):
        bench.set_pin(6, True)


def test_a_flag_wakes_a_task_at_once_and_an_event_from_a_callback_does_not(run):
    bench = run("""
        import asyncio, time
        from machine import Timer
        time.sleep(2.5)  # for the displays to be read
        start, woke = time.ticks_ms(), {}
        flag, event = asyncio.ThreadSafeFlag(), asyncio.Event()
        timers = [
            Timer(mode=Timer.ONE_SHOT, period=20, callback=lambda _: flag.set()),
            Timer(mode=Timer.ONE_SHOT, period=40, callback=lambda _: event.set()),
        ]
        async def note(name, awaitable):
            await awaitable
            woke[name] = round(time.ticks_diff(time.ticks_ms(), start), -1)
        asyncio.create_task(note("flag", flag.wait()))
        asyncio.create_task(note("event", event.wait()))
        asyncio.run(asyncio.gather(note("sleep", asyncio.sleep_ms(70)), asyncio.sleep(0.08)))
    """)
    bench.wait(s=2.5)
    assert value(bench, "woke") == {"flag": 20, "event": 70, "sleep": 70}


def test_time_outs_and_failed_tasks(run, capsys):
    bench = run("""
        import uasyncio as asyncio
        async def fail(text):
            raise KeyError(text)
        async def main():
            asyncio.create_task(fail("lost"))
            try:
                await asyncio.create_task(fail("awaited"))
            except KeyError:
                pass
            try:
                await asyncio.wait_for_ms(asyncio.Event().wait(), 30)
            except OSError:
                print("as on CPython")
            except asyncio.TimeoutError:
                print("timed out")
        asyncio.run(main())
    """)
    printed = capsys.readouterr().out.splitlines()
    assert printed[0] == "Task exception wasn't retrieved"
    assert printed[3:] == ["KeyError: 'lost'", "timed out"] and not bench.main.running


def test_a_stream_on_the_uart_and_another_uart_beside_the_control_port(make, file, run):
    echo = """
        import asyncio
        from machine import UART
        async def main():
            stream = asyncio.StreamReader(UART(0, 9600))
            stream.write((await stream.readline()).upper())
            await stream.drain()
        asyncio.run(main())
    """
    bench = make("isl54101_extender", main=file(echo), settle_ms=10)
    assert bench.send("on\n") == b"ON\n"
    bench = run("from machine import UART\nUART(1, 9600).write('PWR ON')")
    assert bench.send("2B1.") == b"AV:02->01\r"


def test_a_server_is_on_loopback_only_and_a_reset_frees_its_port(run):
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = free.getsockname()
    bench = run(f"""
        import asyncio
        async def greet(reader, writer):
            writer.write(await reader.readexactly(2))
            await asyncio.sleep(99)
        asyncio.create_task(asyncio.start_server(greet, "0.0.0.0", {address[1]}))
        asyncio.get_event_loop().run_forever()
    """)
    for _ in range(2):
        with socket.create_connection(address, 30) as client:
            client.sendall(b"hi")
            bench.wait(ms=100)
            assert client.recv(9) == b"hi"
            with pytest.raises(ConnectionRefusedError):
                socket.create_connection(("127.0.0.2", address[1]), 30)
            bench.hard_reset()
            assert client.recv(9) == b""
        bench.wait(ms=10)


def test_two_runs_are_alike(run):
    text = """
        import random, time
        seen = []
        while True:
            time.sleep_ms(random.randint(1, 30))
            sw.route(random.randint(1, 3))
            seen.append(time.ticks_us())
    """
    first, second = (value(run(text, 500), "seen") for _ in range(2))
    assert first == second and len(first) > 5


def test_a_long_skip(run):
    bench = run("import time\nhours = 0\nwhile True:\n time.sleep(3600)\n hours += 1")
    bench.skip(days=2)
    assert value(bench, "hours") == 48 and not bench.pico.watchdog_resets


def test_a_power_cut_reaches_the_bench(run):
    bench = run("import time\ntime.sleep(1)\nsw.name(1, 'New')")
    bench.pico.flash.cut_power_at(0)
    with pytest.raises(PowerCut):
        bench.wait(s=5)


@pytest.mark.filterwarnings("error")
def test_no_thread_outlives_its_bench(file):
    program = file("""
        import asyncio
        async def main():
            try:
                await asyncio.wait_for(asyncio.sleep(99), 99)
            finally:
                print("never")
        asyncio.run(main())
    """)
    gc.collect()
    before = threading.active_count()
    bench = Bench(load("tmds442_4x1"), main=program)
    for _ in range(3):
        bench.hard_reset()
        bench.wait(ms=10)
        assert threading.active_count() == before + 1
    del bench
    gc.collect()
    gc.collect()
    assert threading.active_count() == before
