"""The built firmware on real MicroPython in the RP2040 emulator, with the real mpremote."""

import json
import re
from itertools import pairwise

import pytest
from PIL import Image

from muxctl import build
from muxctl.emulator.bench import EmulatedBench
from muxctl.emulator.pico import RemoteError
from muxctl.resources import FIRMWARE
from muxctl.sim.equipment.dvi.probe import Probe
from muxctl.sim.equipment.dvi.receiver import Receiver
from muxctl.uf2 import combine
from support import ROOT, activity, load, mpremote, muxctl, shown

pytestmark = pytest.mark.emulator


@pytest.fixture
def start(image):
    def start(board="tmds442_4x2", sources=(), **options):
        bench = EmulatedBench(load(board), options.pop("image", image), sources, **options)
        bench.pico.boot()
        return bench

    return start


def printed_by_mpremote(port, *arguments):
    return mpremote(port, *arguments, timeout=600, check=True).stdout


def log(bench):
    return [event["text"] for event in bench.value("sw.events()")]


def test_deploy_to_a_bare_pico_then_drive_it_with_mpremote(start):
    bench = start(sources=[2, 3], files={"boot.py": b"mine = 1\n"})
    with bench.pico.serial_port() as port:
        assert "not running" in muxctl("status", "--port", port).stderr
        deployed = muxctl("deploy", "--port", port)
        assert "kept as boot.py.kept1" in deployed.stdout and "No faults." in deployed.stdout
        with bench.pico.paused():
            assert shown(bench) == [2, 2]
            bench.wait(s=2)  # for the EDIDs to be read
            bench.plug(1)
            bench.wait(ms=100)
            assert shown(bench) == [1, 1]
        assert printed_by_mpremote(port, "exec", "sw.route(2)") == ""
        mode = printed_by_mpremote(port, "exec", "print(sw.state()['outputs'][1]['mode'])")
        assert mode.strip() == "manual"
    bench.wait(s=2)  # a reset just after a route can leave a pulse owed
    assert shown(bench) == [2, 2]


def test_a_second_deploy_mends_an_interrupted_one_and_keeps_the_settings(start):
    bench = start("tmds442_4x1", [1, 4])
    # The worst moment: the old package has been moved away, and the new one is not yet there.
    bench.run(
        "sw.route(4)\nimport os\nos.mkdir('tmdsmux.new')\nos.rename('tmdsmux', 'tmdsmux.new/old')"
    )
    bench.wait(ms=20)
    bench.soft_reset()
    bench.wait(s=20)
    assert "did not start" in bench.run("sw.status()") and bench.pico.resets == 0
    with bench.pico.serial_port() as port:
        deploy = ("deploy", "--board", "tmds442_4x1", "--port", port)
        assert "manual" in muxctl(*deploy).stdout
        polls_us, start = [], bench.bus.start
        bench.bus.start = lambda *arguments: polls_us.append(bench.pico.now_us) or start(*arguments)
        assert "manual" in muxctl(*deploy).stdout
    # The old firmware polled, and so fed the watchdog, all through the second copy.
    assert max(later - earlier for earlier, later in pairwise(polls_us)) < 1e6
    assert (shown(bench), bench.pico.resets) == ([4], 0)
    assert bench.value("sorted(__import__('os').listdir())") == [
        "boot.py",
        "tmdsmux",
        "tmdsmux.routes",
    ]


def test_the_desktop_commands_work_and_reset_nothing(start, tmp_path):
    bench, name = start("tmds442_4x1", [1, 2]), "é'\"\\);\n📺"
    bench.wait(ms=100)
    assert bench.value("sw.state()")["outputs"][0]["display"]
    bench.run(f"marker = 1\nsw.name(2, {name!r})")
    with bench.pico.serial_port() as port:

        def run(*arguments):
            result = muxctl(*arguments, "--port", port)
            return result.stdout + result.stderr

        assert run("route", name.upper(), "--output", 1) == ""
        state = json.loads(run("status", "--json"))
        assert (state["inputs"][1]["name"], state["outputs"][0]["input"]) == (name, 2)
        assert run("route", "')+sw.off()+('").startswith("input must be 1 to 4")
        assert run("backup", tmp_path / "b.json").startswith("Wrote ") and run("auto", "hold") == ""
        assert "hold" in run("status") and "input 2 (hold, auto)" in run("log")
        assert run("restore", tmp_path / "b.json") == ""
        watched = run("watch", "--count", 2, "--interval", 0.1)
        assert watched.count("No faults.") == watched.count("(manual, restore)") == 1
    assert bench.value("marker") == 1


@pytest.mark.parametrize(("board", "other"), [("isl54100_8x1", 7), ("isl54100_4x2", 3)])
def test_isl_boards(start, board, other):
    bench = start(board, [other])
    bench.wait(ms=100)
    assert set(shown(bench)) == {other}
    bench.plug(2, lazy=True)
    bench.wait(s=1.5)
    assert set(shown(bench)) == {2}
    bench.run(f"sw.route({other}, output=1)\nsw.signal(input={other}, equalizer_db=5.8)")
    assert shown(bench)[0] == other
    bench.plug(1, content="prbs7")
    assert "below" in bench.run("sw.link_test(1, 0.05)")
    bench.soft_reset()
    assert bench.value(f"sw.signal({other})") == {"equalizer_db": 5.8} and shown(bench)[0] == other


@pytest.mark.parametrize("board", ["tmds442_4x2", "isl54100_4x1"])
def test_soft_reset_brown_out_and_dead_bus(start, board):
    bench = start(board, [3])
    bench.run("sw.auto('hold')")
    bench.wait(ms=100)
    bench.plug(1)
    bench.wait(s=1.5)
    assert bench.value("sw.state()")["outputs"][0]["display_name"] == "Display 1"
    before = activity(bench)
    bench.soft_reset()
    bench.wait(ms=600)
    assert (activity(bench), set(shown(bench))) == (before, {3})

    bench.chip("mux").brown_out()
    bench.wait(s=1)
    assert set(shown(bench)) == {3}

    bench.bus.held_for = 5
    bench.wait(ms=50)
    assert not bench.bus.stuck and not bench.value("sw.state()['faults']")
    bench.bus.shorted = True
    with pytest.raises(RemoteError, match=r'chip "mux".*timed out'):
        bench.run("sw.route(1)")
    bench.wait(ms=20)
    assert bench.led(25) and set(shown(bench)) == {3}
    bench.bus.mend()
    bench.wait(ms=600)
    assert not bench.led(25) and not bench.value("sw.state()['faults']")


def test_the_watchdog(start):
    bench = start("tmds442_4x1", [2])
    bench.pico.at(bench.pico.now_us + 9e6, bench.pico.interrupt)
    with pytest.raises(RemoteError, match="KeyboardInterrupt"):
        bench.run("import time\ntime.sleep(60)", timeout_ms=10_000)
    assert bench.pico.resets == 0
    bench.run("sw._core.poller._timer.deinit()")
    bench.wait(s=8.6)
    bench.soft_reset()
    assert bench.pico.resets == 1 and "the last hard reset was by the watchdog" in log(bench)
    with pytest.raises(ConnectionResetError):
        bench.run("import machine\nmachine.reset()")
    assert not [text for text in log(bench) if "watchdog" in text]


def test_the_control_port_a_button_and_a_main_py(start):
    main = b"heard = []\nsw.on_change(lambda event: heard.append(event['text']))\n"
    bench = start(sources=[1, 2], files=build.files(load("tmds442_4x2")) | {"main.py": main})
    bench.pico.uart_send(b"2B1.\rStatus1.\r")
    bench.wait(ms=300)
    assert bench.pico.uart_received == b"AV:02->01\rAV: 02->01\r\nIR: 02->01\r"
    bench.wait(s=1)  # for that route's save, whose erase would hold up the press
    bench.press(2)
    assert shown(bench) == [2, 2] and "output 2: input 2 (manual, route)" in bench.value("heard")


def test_a_traceback_has_line_numbers(start):
    with pytest.raises(RemoteError) as caught:
        start("tmds442_4x1").run("sw.route(9)")
    name, line = re.findall(r'File "(.+)", line (\d+)', str(caught.value))[-1]
    (path,) = FIRMWARE.rglob(name)
    assert "raise" in path.read_text().splitlines()[int(line) - 1]


def test_the_matrix_routes_four_sources_to_four_displays(start):
    bench = start("isl54100_4x4", [1, 2, 3, 4])
    bench.run("sw.auto('distinct')")
    bench.wait(ms=300)
    assert shown(bench) == [1, 2, 3, 4]
    bench.run("for n in 1, 2, 3, 4: sw.route(5 - n, output=n)")
    bench.wait(ms=300)
    assert shown(bench) == [4, 3, 2, 1] and bench.value("sw.state()['faults']") == []


def test_stored_edids_fit_a_4k_television_and_hold_hpd_through_a_switch(start):
    bench = start("isl54100_managed")
    bench.plug_display(1, kind="4k")
    bench.run("sw.edid(1, 'display'); sw.edid(2, 'display')")
    bench.wait(s=10)  # for the fitting, and the first writing of all four stores
    bench.plug(1, 2, kind="pc")
    bench.wait(s=1)
    falls = activity(bench)["HPD falls"]
    for number in (2, 1, 2):
        bench.run(f"sw.route({number})")
        bench.wait(ms=300)
        assert shown(bench) == [number] and bench.display(1).signal.mode == (1920, 1080, 148.5)
    assert activity(bench)["HPD falls"] == falls
    assert bench.source(1).edid[8:16] == bench.display(1).edid[8:16]  # not a built-in's


def test_a_protected_source_shows_1080p_on_a_4k_television(start):
    bench = start("isl54100_managed")
    bench.plug_display(1, kind="4k")
    bench.run("sw.edid(1, 'handover')")
    bench.plug(1, kind="hdcp", follows_edid=True)
    bench.wait(s=10)
    signal = bench.display(1).signal
    assert (signal.content, signal.mode) == ("picture", (1920, 1080, 148.5))
    assert bench.source(1).edid[8:16] == bench.display(1).edid[8:16]


def test_i2c_and_the_uart_keep_their_rates_when_a_program_changes_the_clock(start):
    bench = start(sources=[1, 2])
    rates, begin = set(), bench.bus.start
    bench.bus.start = lambda *arguments: rates.add(bench.pico.i2c_hz(0)) or begin(*arguments)
    for hz in ("250_000_000", "200_000_000, 200_000_000", "64_000_000"):
        bench.run(f"import machine\nmachine.freq({hz})\nsw.route(2)")
        bench.wait(ms=30)
        assert bench.pico.uart_baud == pytest.approx(9600, rel=0.01)
        assert bench.pico.i2c_hz(0) == pytest.approx(400e3, rel=0.01)
        bench.pico.uart_send(b"1B1.")
        bench.wait(ms=100)
        assert bench.pico.uart_received.endswith(b"AV:01->01\r")
        bench.pico.uart_received.clear()
    assert max(rates) < 404e3


def test_a_uf2_copy_and_an_edited_board_are_no_watchdog_faults(start, image, tmp_path, variant):
    bench = start("tmds442_4x1", [2], files={})
    uf2 = tmp_path / "all.uf2"
    uf2.write_bytes(combine(image, build.files(bench.board)))
    bench.pico.copy_uf2(uf2)
    assert bench.value("machine.reset_cause() == machine.WDT_RESET")  # as on a real Pico
    assert not [text for text in log(bench) if "watchdog" in text]
    # What a deploy comes to: another board's tables, and a soft reset with the watchdog armed.
    edited = load(variant("tmds442_4x1", 'name = "tmds442_4x1"', 'name = "mine"'))
    for path in (build.TABLE, "tmdsmux/shape.json"):
        bench.run(f"with open({path!r}, 'wb') as file: file.write({build.files(edited)[path]!r})")
    bench.soft_reset()
    assert bench.value("sw.state()['board']") == "mine" and "start" in log(bench)
    assert not [text for text in log(bench) if "watchdog" in text]


def test_one_uf2_boots_and_switches(start, image, tmp_path):
    built = muxctl("build", "--image", image, "--out", tmp_path)
    assert "replaces stored settings" in built.stdout
    bench = start(sources=[4], image=tmp_path / "tmds442_4x2" / "tmds442_4x2.uf2", as_is=True)
    assert shown(bench) == [4, 4]


def test_mip_installs_the_drivers_for_another_project(start):
    bench = start(sources=[3], files={})
    with bench.pico.serial_port() as port:
        printed_by_mpremote(port, "mip", "install", str(FIRMWARE / "package.json"))
    bench.run(
        "from machine import I2C\nfrom tmdsmux.drivers.tmds442 import TMDS442\n"
        "TMDS442(I2C(0, sda=4, scl=5)).set(source1=3)"
    )
    assert bench.display(1).source == 3


def test_the_slate_board_with_the_cpu_halted_after_a_soft_reset(start):
    bench = start("tmds442_slate")
    bench.soft_reset()
    assert shown(bench) == ["video", "video"] and bench.pico.i2c_hz(0) == pytest.approx(
        400e3, rel=0.01
    )
    assert int(bench.run("import gc\ngc.collect()\nprint(gc.mem_alloc())")) <= 190_000
    frame = Receiver(Probe(bench.pico.mcu, bench.board.spec.video.pairs)).frame()
    assert frame.image.tobytes() == Image.open(ROOT / "docs" / "slate.png").tobytes()
    bench.run("sw.status()\nsw.doctor()\nsw.name(1, 'a')")
    bench.plug(2)
    bench.wait(ms=100)
    assert shown(bench) == [2, 2]


def test_bars_can_be_shown_after_other_commands(start):
    bench = start("tmds442_slate")
    bench.run("sw.status()\nsw.doctor()\nsw.name(1, 'a')")
    for pattern in ("bars", "slate", "ramp", "grid"):
        bench.run(f"sw.video.show({pattern!r})")
        assert bench.value("sw.video.pattern") == pattern


def test_a_plug_is_followed_in_the_middle_of_a_long_save(start):
    bench = start(sources=[4])
    bench.run("for n in range(24): sw.store('Preset %d' % n)", timeout_ms=20_000)
    bench.wait(s=1)
    pictures = []  # at each write to the flash

    def on_flash(_):
        if not pictures:
            bench.plug(1)
        pictures.append(bench.display(1).source)

    bench.pico.on_flash(on_flash)
    bench.run("sw.name(2, 'Player')")
    assert (pictures[0], pictures[-1]) == (4, 1)
    bench.wait(ms=20)
    assert "input 1 is live (5 V)" in log(bench)


def test_the_control_port_works_under_a_program_that_waits_in_asyncio(start):
    bench = start(sources=[1, 2])
    bench.pico.at(bench.pico.now_us + 1e6, lambda: bench.pico.uart_send(b"2B1."))
    bench.run("import asyncio\nasync def main(): await asyncio.sleep(1.5)\nasyncio.run(main())")
    assert bench.pico.uart_received == b"AV:02->01\r" and shown(bench) == [2, 1]
    bench.soft_reset()
    assert bench.value("sw.state()['outputs'][0]['input']") == 2


@pytest.mark.parametrize("spare_calls", [3, 7, 11])
def test_a_poll_that_finds_too_little_stack_is_no_fault_and_is_made_up_for(start, spare_calls):
    bench = start(sources=[2])
    bench.run(
        "import time\ndef dive(n, ms):\n if n: dive(n - 1, ms)\n else: time.sleep_ms(ms)\n"
        "most = 0\ntry:\n while True: dive(most + 1, 0); most += 1\nexcept RuntimeError: pass"
    )
    bench.plug(1)
    bench.run(f"dive(most - {spare_calls}, 200)")
    bench.wait(ms=100)
    assert shown(bench) == [1, 1] and not [text for text in log(bench) if "failed" in text]


@pytest.mark.parametrize(
    ("calls", "reply", "source"), [(6, b"AV:02->01\r", 2), (12, b"Error: try again\r", 1)]
)
def test_the_control_port_answers_while_a_program_is_deep_in_calls(start, calls, reply, source):
    bench = start(sources=[1, 2])
    bench.run("import time\ndef dive(n):\n if n > 1: dive(n - 1)\n else: time.sleep_ms(200)")
    bench.pico.at(bench.pico.now_us + 50_000, lambda: bench.pico.uart_send(b"2B1."))
    bench.run(f"dive({calls})")
    bench.wait(ms=50)
    assert (bench.pico.uart_received, bench.display(1).source) == (reply, source)


@pytest.mark.parametrize("then", ["None", "sw.route(2)"])
def test_i2c_keeps_its_rate_when_a_callback_changes_the_clock(start, then):
    bench = start(sources=[2])
    bench.run(f"import machine\nsw.on_change(lambda _: (machine.freq(250_000_000), {then}))")
    rates, begin = set(), bench.bus.start
    bench.bus.start = lambda *arguments: rates.add(bench.pico.i2c_hz(0)) or begin(*arguments)
    bench.plug(1)
    bench.wait(ms=200)
    assert bench.pico.sys_hz == 250e6 and max(rates) < 404e3
