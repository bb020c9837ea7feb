"""Boards with no switch chip and no input: a DVI Sock, and a TPD12S016 by itself."""

import pytest

from muxctl import board
from muxctl.board import diagram
from muxctl.board.summary import facts
from muxctl.board.wiring import describe, sheet
from muxctl.errors import UserError
from support import LARGE, logged, muxctl, shown

SOCK = "pico_dvi_sock"
COMPANION = """
[chips.hdmi]
part = "TPD12S016"
hpd_a = 6
ct_hpd = 8
ls_oe = 10
sda_a = 2
scl_a = 3
"""
ADAPTER = COMPANION + 'cec_a = 22\n[[outputs]]\ncompanion = "hdmi"\n'
REDRIVER = '[chips.buffer]\npart = "TMDS141"\noe = 20\n'


@pytest.fixture
def sock(make):
    return make(SOCK, settle_ms=200)


@pytest.fixture
def adapter(make, tmp_path):
    (path := tmp_path / "adapter.toml").write_text(ADAPTER)
    return make(str(path), settle_ms=1000)


def test_the_sock_shows_its_slate_through_every_reset_and_never_goes_into_standby(sock):
    sock.sw.settings(standby_s=1)
    for reset in (sock.soft_reset, sock.hard_reset, sock.power_cycle):
        reset()
        sock.wait(s=10)
        state = sock.sw.state()
        assert (shown(sock), state["faults"], state["warnings"]) == (["video"], [], [])
    assert not any("standby" in text for text in logged(sock))
    assert sock.sw.settings()["standby_s"] == 1 and sock.pico.watchdog_resets == 0
    assert sock.pico.registers.watchdog_due_us is not None
    title, lines, _ = sock.sw.video._generator.slate
    assert title == SOCK and "640x480 at 60 Hz" in lines and "No signal" not in lines


def test_off_stops_the_signal_and_on_brings_the_drawing_back(sock):
    sock.sw.video.show("blank")
    sock.sw.video.canvas.pixel(10, 10, 5)
    sock.sw.off()
    assert shown(sock) == [None] and sock.pico.video.in_use == (0, 0)
    sock.sw.on()
    assert shown(sock) == ["video"] and sock.sw.video.canvas.pixel(10, 10) == 5
    sock.sw.off()
    sock.power_cycle()
    assert shown(sock) == [None]


@pytest.mark.parametrize(
    "command",
    [
        "route(1)",
        "route('video')",
        "auto()",
        "auto('last')",
        "priority()",
        "priority(1)",
        "name(1, 'PC')",
        "input(1)",
        "replug(1)",
        "edid(1)",
        "main_display(1)",
        "signal(input=1)",
        "link_test(1)",
        "tune(1)",
    ],
)
def test_a_command_about_inputs_says_that_there_are_none(sock, command):
    with pytest.raises(ValueError, match="this board has no inputs"):
        eval(f"sw.{command}", {"sw": sock.sw})


@pytest.mark.parametrize(
    ("command", "why"),
    [
        ("display()", "no access to output 1's DDC"),
        ("pattern('prbs7')", "no ISL5410x"),
        ("signal(output=1)", "no signal settings"),
        ("cec_send('f0:36')", "has no CEC"),
        ("link_test('video')", "no ISL5410x"),
    ],
)
def test_a_command_that_needs_a_chip_says_which(sock, command, why):
    with pytest.raises(ValueError, match=why):
        eval(f"sw.{command}", {"sw": sock.sw})


def test_the_status_the_doctor_and_the_registers_speak_of_no_input(sock, capsys):
    sock.sw.status()
    sock.sw.doctor()
    sock.sw.registers()
    printed = capsys.readouterr().out
    assert "own video" in printed and "This board has no chips." in printed
    assert "live" not in printed and "Priority" not in printed
    sock.sw.video.stop()
    assert "sw.video.show(" in sock.sw.doctor(as_data=True)[0]


def test_the_control_protocol_presets_and_backups_work_on_the_sock(sock):
    for command in ("1B1.", "1All.", "1Auto.", "Signal1."):
        assert sock.sw.control(command).startswith("Error"), command
    assert sock.sw.control("Status1.").startswith("AV: 00->01")
    sock.sw.store("Open")
    sock.sw.control("1$.")
    backup = sock.sw.backup()
    assert shown(sock) == [None]
    sock.sw.factory_reset()
    assert shown(sock) == ["video"]
    sock.sw.restore(backup)
    assert shown(sock) == [None]
    sock.sw.recall("Open")
    assert shown(sock) == ["video"]


def test_a_button_and_an_announcing_port_do_no_harm_with_no_inputs(make, variant):
    fronts = "[control_port]\ntx = 0\nrx = 1\n[panel]\nbuttons = [{ pin = 20 }]\n[video]"
    bench = make(variant(SOCK, "[video]", fronts), settle_ms=200)
    bench.sw.settings(announce=True)
    bench.press(1)
    bench.press(1, ms=1200)
    assert b"AV: 00->01" in bench.pico.uart_received
    assert (shown(bench), bench.sw.state()["faults"]) == (["video"], [])


def test_a_companion_alone_reads_each_display_that_is_plugged_in(adapter):
    assert adapter.sw.display()["name"] == "Display 1"
    adapter.unplug_display(1)
    adapter.wait(ms=300)
    assert adapter.sw.display()["errors"] == ["no display is connected"]
    adapter.plug_display(1, edid=LARGE)
    adapter.wait(s=2)
    state = adapter.sw.state()
    assert state["outputs"][0]["display_name"] == "Large"
    assert (state["faults"], state["warnings"], shown(adapter)) == ([], [], [None])
    assert any("no picture" in line for line in adapter.sw.doctor(as_data=True))


def test_a_companion_alone_sends_and_hears_cec(adapter):
    television = adapter.cec(1).television()
    adapter.sw.settings(standby_s=1)
    adapter.sw.cec_monitor()
    adapter.wait(s=3)
    assert adapter.sw.cec_send("f0:36")
    adapter.wait(s=1)
    assert not television.on
    adapter.cec(1).send("0f:85")
    adapter.wait(ms=100)
    assert "0f:85" in [each["frame"] for each in adapter.sw.cec_monitor()]
    with pytest.raises(ValueError, match="this board has no inputs"):
        adapter.sw.cec(wake=True)


@pytest.mark.parametrize(
    "edits",
    [
        ("[video]", COMPANION + "[video]", 'hpd = "none"', 'companion = "hdmi"'),
        ("[video]", REDRIVER + '[video]\nto = "buffer.in1"', '"video"', '"buffer.out1"'),
        (
            "[video]",
            '[i2c]\nsda = 4\nscl = 5\n[chips.mux]\npart = "TMDS442"\naddress = 0x2C\n'
            'unused = ["in1", "in2", "in3", "out2"]\n[video]\nto = "mux.in4"',
            *('"video"', '"mux.out1"'),
        ),
        (
            "[video]",
            '[i2c]\nsda = 4\nscl = 5\n[chips.regen]\npart = "ISL54101A"\naddress = 0x30\n'
            '[video]\nto = "regen.in1"',
            *('"video"', '"regen.out1"'),
        ),
    ],
    ids=["TPD12S016", "TMDS141", "TMDS442", "ISL54101A"],
)
def test_the_video_can_go_through_any_chip_with_no_input(make, variant, edits):
    bench = make(variant(SOCK, *edits), settle_ms=1000)
    state = bench.sw.state()
    assert (shown(bench), state["faults"], state["warnings"]) == (["video"], [], [])
    bench.sw.off()
    assert shown(bench) == [None]
    assert "GP12" in sheet.text(describe(bench.board)) and "GP12" in diagram.source(bench.board)


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        (('from = "video"', ""), 'to is missing; give a port, such as "mux.in4", or give an'),
        (("[[outputs]]", '[[outputs]]\nfrom = "video"\n[[outputs]]'), "already drive output 1"),
        (("[video]", REDRIVER + '[video]\nto = "buffer.in1"'), "already drive buffer.in1"),
        (("[video]", '[video]\nto = "mux.in4"'), 'there is no chip "mux"'),
        (('hpd = "none"', 'hpd = "none"\ndrive_ma = 10'), "has no such setting"),
        (("[[outputs]]", COMPANION + '[[outputs]]\ncompanion = "hdmi"\n[[outputs]]'), "from is"),
    ],
)
def test_mistakes_in_a_board_with_video(variant, edits, expected):
    with pytest.raises(UserError, match=expected):
        board.load(variant(SOCK, *edits))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "outputs: there are 0"),
        ('[[outputs]]\nhpd = "none"', "from is missing"),
        ('[[outputs]]\nfrom = "video"', r"needs a \[video\] table"),
        (ADAPTER + "drive_ma = 10", "no chip drives this output"),
        (ADAPTER.replace("scl_a = 3", ""), "sda_a and scl_a go together"),
        (ADAPTER + "[cec]\nwake = true", "has no inputs"),
        (REDRIVER + 'unused = ["in1"]\n[[outputs]]\nfrom = "buffer.out1"', "nothing feeds it"),
    ],
)
def test_mistakes_in_a_board_with_no_source(tmp_path, text, expected):
    (path := tmp_path / "mine.toml").write_text(f'name = "mine"\n{text}')
    with pytest.raises(UserError, match=expected):
        board.load(str(path))


def test_check_wiring_and_diagram_describe_a_companion_alone(adapter, tmp_path):
    assert (facts(adapter.board)["paths"], adapter.board.warnings) == ([], [])
    assert "No picture passes" in muxctl("check", tmp_path / "adapter.toml").stdout
    assert "SDA_B" in sheet.text(describe(adapter.board))
    assert "CEC_A" in diagram.source(adapter.board)
