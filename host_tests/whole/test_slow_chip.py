"""Margins for a real chip: the main stories on real MicroPython, with a CPU three times slower."""

import ast

import pytest

from muxctl import build
from muxctl.emulator.bench import EmulatedBench
from support import load, muxctl, shown

pytestmark = pytest.mark.emulator

SLOWDOWN = 3
PATIENCE_MS = 60_000


@pytest.fixture
def start(image):
    def start(board, sources=(), slowdown=SLOWDOWN, **options):
        bench = EmulatedBench(load(board), image, sources, slowdown=slowdown, **options)
        bench.pico.boot(timeout_ms=PATIENCE_MS)
        return bench

    return start


@pytest.fixture
def with_cec(start):
    def with_cec(board="tmds442_managed", **options):
        bench = start(board, [2, 3], **options)
        bench.wait_until_idle()
        bench.run("sw.cec(wake=True, sleep_s=60, follow=True); sw.store('Film')", PATIENCE_MS)
        bench.wait_until_idle()
        return bench

    return with_cec


def watchdog_gaps_s(bench):
    """A list that grows, from now on."""
    gaps_s = []
    bench.pico.on_watchdog_feed(gaps_s.append)
    return gaps_s


def faults(bench):
    return ast.literal_eval(bench.run("print(sw.state()['faults'])", PATIENCE_MS))


@pytest.mark.parametrize(
    ("board", "mode", "within_s"),
    [
        ("tmds442_4x2", "priority", 2),
        ("tmds442_managed", "priority", 2),
        ("tmds442_managed", "hold", 7),
        ("isl54100_managed", "priority", 7),
    ],
)
def test_the_picture_returns_after_a_hard_reset_as_bring_up_says(start, board, mode, within_s):
    bench = start(board, [2, 3])
    bench.run(f"sw.auto({mode!r}); sw.route(3); sw.name(3, 'Player')", PATIENCE_MS)
    bench.wait_until_idle()
    bench.pico.hard_reset()
    bench.chip("mux").brown_out()
    assert 3 not in shown(bench)
    bench.wait(s=within_s)
    assert set(shown(bench)) == {3}
    bench.wait_until_idle()
    assert (faults(bench), set(shown(bench)), bench.pico.resets) == ([], {3}, 0)


@pytest.mark.parametrize("board", ["tmds442_managed", "isl54100_managed"])
def test_a_soft_reset_never_leaves_the_watchdog_unfed_for_a_second(with_cec, board):
    bench = with_cec(board)
    gaps_s = watchdog_gaps_s(bench)
    while not gaps_s:
        bench.wait(ms=5)
    bench.wait(ms=480)  # an idle switch feeds it twice a second, so this is the worst moment
    bench.pico.soft_reset(timeout_ms=PATIENCE_MS)
    bench.wait(s=10)
    print(f"{board}: unfed for {max(gaps_s):.2f} s in a soft reset")
    assert max(gaps_s) < 1
    assert (faults(bench), set(shown(bench)), bench.pico.resets) == ([], {2}, 0)


def test_a_start_that_hangs_is_reset_once_and_a_cold_start_arms_no_watchdog(start):
    bench = start("tmds442_4x1", [1], slowdown=1)
    bench.run(  # MicroPython imports a .py before a .mpy
        "with open('/tmdsmux/switch.py', 'w') as file:\n"
        " file.write('import time\\nwhile True: time.sleep(1)')"
    )
    with pytest.raises(ConnectionResetError):
        bench.pico.soft_reset(timeout_ms=40_000)
    bench.wait(s=60)
    assert bench.pico.resets == 1


def test_a_deploy_over_a_running_managed_board_keeps_the_picture_and_the_settings(with_cec):
    files = build.files(load("tmds442_managed"))
    # A byte after its code makes a module differ from the release, so that it is copied.
    older = {path: data + b"\0" * ("/core/" in path) for path, data in files.items()}
    bench = with_cec(files=older)
    bench.run("sw.route(3)")
    gaps_s = watchdog_gaps_s(bench)
    with bench.pico.serial_port() as port:
        deployed = muxctl("deploy", "tmds442_managed", "--port", port)
    assert "No faults." in deployed.stdout, deployed
    print(f"a deploy: unfed for {max(gaps_s):.2f} s")
    assert max(gaps_s) < 2
    assert (shown(bench), bench.pico.resets) == ([3, 3], 0)
    assert bench.run("print(sw.cec()['wake'])", PATIENCE_MS) == "True\n"


def test_cec_wakes_the_television_and_follows_a_player(with_cec):
    bench = with_cec()
    cec = bench.cec(1)
    assert bench.value("[sw.cec_send('f0:36'), sw.cec_send('f5:36')]") == [True, False]
    assert not bench.display(1).on
    cec.send("4f:82:13:00")  # Active Source, from the player on input 3
    bench.wait(s=3)
    assert bench.display(1).watching == 3 and not cec.wire.damaged
    assert "CEC: display 1 answers, and is on." in bench.run("sw.doctor()", PATIENCE_MS)
    assert (faults(bench), bench.pico.resets) == ([], 0)


@pytest.mark.parametrize("erase_ms", [45, 400])
def test_the_control_port_answers_every_command_within_a_second(start, erase_ms):
    bench = start("tmds442_4x2", [1, 2])
    pico, flash = bench.pico, []
    pico.set_erase_ms(erase_ms)
    pico.on_flash(flash.append)
    bench.wait(s=5)
    slowest_ms = 0
    for number in (2, 1) * 10:
        pico.uart_received.clear()
        pico.uart_send(b"%dB1." % number)
        for ms in range(10, 1001, 10):
            bench.wait(ms=10)
            slowest_ms = max(slowest_ms, ms)
            if pico.uart_received.endswith(b"\r"):
                break
        assert (pico.uart_received, shown(bench)[0]) == (b"AV:%02d->01\r" % number, number)
        bench.wait(s=1)
    print(f"erases of {erase_ms} ms: the slowest reply took {slowest_ms} ms")
    assert "erase" in flash and (faults(bench), pico.resets) == ([], 0)


def test_a_program_keeps_a_share_of_the_cpu_while_the_stores_are_first_written(start):
    bench = start("tmds442_managed", [2, 3])
    work = (
        "import time\nt = time.ticks_us()\nfor i in range(20_000): pass\nprint(time.ticks_us() - t)"
    )
    beside_the_stores_us = int(bench.run(work, PATIENCE_MS))
    bench.wait_until_idle()
    assert bench.store(1).writes and beside_the_stores_us < 20 * int(bench.run(work))
