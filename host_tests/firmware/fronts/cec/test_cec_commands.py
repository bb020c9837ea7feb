"""Sending, the log, the monitor and the doctor; and a wire that misbehaves."""

import json
import random

import pytest

from support import logged
from support.cec_stories import doctor, from_switch, switched_on, warnings
from support.served import served


@pytest.fixture
def off(make):
    return make("tmds442_managed", [1, 2])


@pytest.fixture
def bench(make):
    return switched_on(make, "tmds442_managed", [1, 2], wake=True, sleep_s=60, follow=True)


def test_send_works_with_all_off_and_then_lets_go(off):
    assert off.sw.cec_send("f0:36", output=2) is True
    assert off.sw.cec_send(" F5 8F ") is False
    assert [off.display(n).on for n in (1, 2)] == [True, False]
    assert logged(off)[-1] == (
        "CEC 1: Unregistered to Audio System: Give Device Power Status"
        " (sent, not acknowledged) [f5:8f]"
    )
    off.wait(s=61)
    assert off.pico.video.in_use == (0, 0)


def test_send_reaches_a_television_that_has_dropped_hpd(off):
    off.set_display(1, on=False, standby_hpd="low")
    off.wait(s=1)
    assert off.sw.cec_send("f0:04") and off.display(1).on


def test_send_works_from_a_callback(off):
    results = []
    off.sw.on_change(lambda e: e["kind"] == "input" and results.append(off.sw.cec_send("f0:36")))
    off.plug(3)
    off.wait(s=1)
    assert results == [True]


@pytest.mark.parametrize(
    "text", ["", "f", "f0:3", "f036", "f0:+6", "f0:zz", "ff:" * 17, "0" * 10**6, None, 0xF0, "٣٣"]
)
def test_a_bad_frame_is_refused(off, text):
    with pytest.raises(ValueError, match="1 to 16 bytes in hex"):
        off.sw.cec_send(text)
    assert not off.cec(1).wire.edges_us


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        ("4f:82:12:00", "Playback 1 to all: Active Source 1.2.0.0"),
        ("0f:80:10:00:2a:00", "TV to all: Routing Change 1.0.0.0 to 2.a.0.0"),
        ("50:90:01", "Audio System to TV: Report Power Status, in standby"),
        ("80:00:8f:00", "Playback 2 to TV: Feature Abort of Give Device Power Status"),
        ("4f:82:12", "Playback 1 to all: Active Source, malformed"),
        ("bf:c7", "Playback 3 to all: opcode c7"),
        ("40:47:1b:5b:32:4a:0a:22:ff", r'Playback 1 to TV: Set OSD Name "\x1b[2J\x0a\x22\xff"'),
    ],
)
def test_frames_are_logged_by_name(bench, frame, words):
    bench.cec(1).send(frame)
    events = [(event["kind"], event["output"], event["text"]) for event in bench.sw.events()]
    assert ("cec", 1, f"CEC 1: {words} [{frame}]") in events


def test_no_frame_upsets_the_firmware(bench):
    dice, bench.cec(1).television().pulls_ack = random.Random(3), lambda header: header & 15 < 15
    known = [0x00, 0x04, 0x36, 0x47, 0x64, *range(0x80, 0x87), 0x8F, 0x90, 0x9D]
    for _ in range(80):
        header = dice.randrange(16) << 4 | dice.choice([0, 4, 14, 15, 15])
        operands = dice.choices([0x00, 0x10, 0x11, 0x12, 0xFF], k=dice.randrange(5))
        bench.cec(1).send(bytes([header, dice.choice(known), *operands]).hex(":"))
        assert not bench.sw.state()["faults"]
    assert not any("failed" in text for text in logged(bench))


@pytest.mark.parametrize(
    ("trouble", "warning"),
    [
        (lambda cec: cec.hold_low(s=6), "stuck low"),
        (lambda cec: cec.noise(s=6), "damaged by noise"),
        (lambda cec: cec.queue("4f:82:12:00", cut_after=39), "cut short"),
        (lambda cec: cec.queue("4f:82:12" + ":00" * 14), "more than 16 bytes"),
        (lambda cec: cec.flood("4f:87:00:00:01", "0f:83", s=6), None),
    ],
)
def test_trouble_on_the_wire_costs_a_warning_at_most(bench, trouble, warning):
    trouble(bench.cec(1))
    bench.wait(s=1)
    assert bench.display(1).source == 1
    bench.unplug(1)
    bench.wait(ms=70)
    assert bench.display(1).source == 2
    bench.wait(s=4)
    assert not bench.sw.state()["faults"] and any("input 1 is gone" in t for t in logged(bench))
    assert warning in " ".join(warnings(bench)) if warning else not warnings(bench)
    bench.skip(s=70)
    assert not warnings(bench) and bench.sw.cec_send("f0:36")


def test_a_wire_that_stays_stuck_stays_a_warning(bench):
    bench.cec(1).hold_low(s=10**6)
    bench.wait(s=1)
    bench.skip(days=1)
    assert warnings(bench) == [
        "CEC on output 1: the wire is stuck low: unplug the devices one by one"
    ]


def test_switching_goes_on_while_a_send_waits(bench):
    bench.cec(1).hold_low(s=5)
    bench.unplug(1)
    seen = []
    bench.circuit.after(70, lambda: seen.append(bench.display(1).source))
    assert not bench.sw.cec_send("f0:36") and seen == [2]


def test_two_sources_that_fight_are_slowed_and_the_last_wins(bench):
    bench.cec(1).flood("4f:82:11:00", "8f:82:12:00", s=10)
    blanks = bench.display(1).blanks
    bench.wait(s=10.5)
    bench.cec(1).send("8f:82:12:00")
    bench.wait(s=4)
    assert bench.display(1).source == 2 and bench.display(1).blanks - blanks <= 16


@pytest.mark.parametrize(
    ("kind", "finding"),
    [("polite", "answers, and is on"), ("mute", "answers, but"), ("no_cec", "does not answer")],
)
def test_the_doctor_says_whether_the_display_answers(bench, capsys, kind, finding):
    bench.cec(1).television(kind)
    bench.set_display(2, on=False)
    one, two = doctor(bench, capsys)
    assert f"display 1 {finding}" in one and "display 2 answers, and is in standby" in two
    bench.wait(ms=100)
    assert not bench.cec(1).send("0e")  # it has given its address back


def test_the_doctor_does_not_poll_a_sleeping_display(bench, capsys):
    bench.cec(1).television("wakes_when_polled").turn_off()
    bench.wait(s=1)
    bench.soft_reset()
    assert "not asked" in doctor(bench, capsys)[0] and not bench.display(1).on


def test_the_doctor_with_cec_off_or_the_wire_stuck(off, capsys):
    assert "CEC is off" in doctor(off, capsys)[0] and not off.cec(1).wire.edges_us
    off.sw.cec(wake=True)
    off.cec(1).hold_low(s=10)
    assert "never free" in doctor(off, capsys)[0]


def test_while_it_has_an_address_it_answers_as_a_device_must(bench, capsys):
    cec = bench.cec(1)
    television = cec.television("mute")
    television.pulls_ack = lambda header: header & 15 in (0, 4, 14)
    for at_ms, frame in ((500, "4d:8f"), (750, "4d:46"), (1000, "4d:83")):
        bench.circuit.after(at_ms, lambda frame=frame: cec.queue(frame))
    doctor(bench, capsys)
    assert cec.frames[:6] == ["ee", "dd", "dd", "dd", "dd", "d0:8f"]
    assert {"d4:90:00", "d4:00:46:00"} < set(cec.frames) and from_switch(bench) == [
        "ff:84:10:00:06"
    ]


def test_the_monitor_listens_with_all_off_and_sends_nothing(off):
    assert off.sw.cec_monitor() == []
    off.cec(1).send("4f:82:12:00")
    off.cec(2).send("05")
    seen = [(e["output"], e["frame"], e["acknowledged"]) for e in off.sw.cec_monitor()]
    assert seen == [(1, "4f:82:12:00", True), (2, "05", False)]
    assert off.sw.cec_monitor() == [] and off.display(1).source == 1
    assert off.circuit.edges[20] == 0


def test_muxctl_takes_back_every_setting_that_it_prints(off):
    with served(off) as run:
        printed = run("cec").stdout.replace("false", "true").split()
        assert run("cec", *printed).stderr == ""
        assert run("cec-send", "f0:36", "-o", "output 2").stdout == "acknowledged\n"
    assert off.sw.cec() == {"wake": True, "sleep_s": 0, "follow": True, "select": True}


def test_muxctl_says_when_a_board_has_none(make):
    with served(make("tmds442_4x2")) as run:
        assert "has no CEC" in run("cec").stderr
        assert "has no CEC" in run("cec", "wake=true").stderr


def test_muxctl(off):
    with served(off) as run:
        assert json.loads(run("cec", "sleep_s=90", "--json").stdout)["sleep_s"] == 90
        assert run("cec-send", "f0:36", "-o", 2).stdout == "acknowledged\n"
        for frame, words in (("f5:36", "not acknowledged"), ("tv:off", "bytes in hex")):
            refused = run("cec-send", frame)
            assert refused.returncode == 1 and words in refused.stderr
        off.cec(1).flood("40:47:1b:41", s=60)
        lines = run("cec-monitor", "--seconds", 1.5).stdout.splitlines()
    assert not off.display(2).on
    assert lines[-1].endswith(r'output 1  Playback 1 to TV: Set OSD Name "\x1bA"  [40:47:1b:41]')
