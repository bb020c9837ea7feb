"""sw.control(): the control port's protocol, on every board."""

import re

import pytest

from muxctl.emulator.bench import EmulatedBench
from muxctl.resources import version
from support import SWITCHES, load, shown


@pytest.fixture
def bench(make):
    return make(sources=[1, 2, 3], settle_ms=100)


@pytest.mark.parametrize(
    ("text", "reply", "pictures"),
    [
        ("2B1.", "AV:02->01\r", [2, 1]),
        (" 2B1.\r\n", "AV:02->01\r", [2, 1]),
        (b"2B1.\r", "AV:02->01\r", [2, 1]),
        (bytearray(b"2B1."), "AV:02->01\r", [2, 1]),
        ("2B1.3B2.", "AV:02->01\rAV:03->02\r", [2, 3]),
        ("what.2B1.\n3B2.", "Error: unknown command\rAV:03->02\r", [1, 3]),
        ("2B1", "Error: unfinished command\r", [1, 1]),
        ("Save Été.", "Error: unknown command\r", [1, 1]),
        ("Save \ud800.", "Error: unknown command\r", [1, 1]),
        ("0" * 50 + "2B1.", "Error: command too long\r", [1, 1]),
        ("", "", [1, 1]),
        ("\r\n", "", [1, 1]),
        ("Signal3.signal04.", "03 Signal live.\r04 Signal gone.\r", [1, 1]),
        ("Signal5.", "Error: no such input port\r", [1, 1]),
        ("Faults.", "00 Faults.\r", [1, 1]),
        ("VERSION.", f"Version {version()}\r", [1, 1]),
    ],
)
def test_the_reply_is_the_ports(make, bench, text, reply, pictures):
    assert (bench.sw.control(text), shown(bench)) == (reply, pictures)
    wired = make(sources=[1, 2, 3], settle_ms=100)
    data = text.encode("utf-8", "surrogatepass") if isinstance(text, str) else bytes(text)
    assert (wired.send(data + b"\r").decode(), shown(wired)) == (reply, pictures)


def test_none_of_a_text_that_is_too_long_is_obeyed(bench):
    assert bench.sw.control("2B1." * 64 + " ") == "Error: command too long\r"
    assert shown(bench) == [1, 1]
    assert bench.sw.control("2B1." * 64) == "AV:02->01\r" * 64


@pytest.mark.parametrize("text", [None, 21, ["2B1."]])
def test_what_is_not_text_is_refused(bench, text):
    with pytest.raises(ValueError, match="text must be a str or bytes"):
        bench.sw.control(text)


def test_half_a_command_is_joined_to_nothing(bench):
    bench.send(b"3B")
    assert bench.sw.control("2B") == "Error: unfinished command\r"
    assert bench.sw.control("1.") == "Error: unknown command\r"
    assert (bench.send(b"2."), shown(bench)) == (b"AV:03->02\r", [1, 3])


@pytest.mark.parametrize("board", [name for name in SWITCHES if not load(name).spec.control_port])
def test_a_board_with_no_port_loads_the_protocol_only_for_the_job(make, board):
    bench = make(board, [1], settle_ms=600)
    assert bench.sw.control("1B1.Signal1.Faults.") == "AV:01->01\r01 Signal live.\r00 Faults.\r"
    assert not [name for name in bench.pico.loader.modules if "blackbird." in name]


@pytest.mark.parametrize("transport", ["port", "sw"])
def test_its_events_have_the_port_as_their_cause(bench, transport):
    heard = []
    bench.sw.on_change(heard.append)
    send = bench.send if transport == "port" else bench.sw.control
    send("2B1.Save A./%Lock;")
    bench.wait(ms=100)
    assert [(e["what"], e["cause"]) for e in heard if e["cause"]] == [
        ("routed", "port"),
        ("stored", "port"),
        ("locked", "port"),
    ]


def test_a_callback_may_call_it(bench):
    replies = []
    bench.sw.on_change(lambda e: e["what"] == "live" and replies.append(bench.sw.control("4B2.")))
    bench.plug(4)
    bench.wait(ms=100)
    assert (replies, shown(bench)) == (["AV:04->02\r"], [1, 4])


def test_faults_are_one_line_of_ascii_that_fits_the_transmit_buffer(make, bench):
    bench.bus.mute = True
    bench.wait(s=1)
    assert bench.sw.control("Faults.") == f"01 Faults: {bench.sw.state()['faults'][0]}\r"
    bench.pico.globals["sw"]._core.set_problem("other", "é\r\n" + "x" * 200)
    assert re.fullmatch(rb"02 Faults: [ -~]+; \?{4}x+\.\.\.\r", reply := bench.send("Faults.", 200))
    assert len(reply) <= 128


@pytest.mark.emulator
def test_on_micropython_a_callback_has_the_stack_for_it(image):
    bench = EmulatedBench(load("tmds442_4x1"), image, [1])
    bench.pico.boot()
    bench.run(
        "replies = []\ndef follow(event):\n if event['what'] == 'live':\n"
        "  replies.append(sw.control(b'2B1.Save A.Recall A.'))\nsw.on_change(follow)"
    )
    bench.plug(2)
    bench.wait(ms=100)
    assert bench.value("replies") == ["AV:02->01\rSave A.\rRecall A.\r"]
