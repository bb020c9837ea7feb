"""The driver alone, as a user's own program has it: the real PIO programs, on a modelled wire."""

import random
import re
from itertools import pairwise

import pytest

from muxctl.sim.equipment.cec.talker import PACES
from support import ROOT
from support.cec_judges import decoded, needs_sigrok, pulses, rests

LONGEST = "ff:" + ":".join(f"{17 * i:02x}" for i in range(15))


def frame(text):
    return bytes.fromhex(text.replace(":", ""))


def heard(wire):
    return [(how, data.hex(":")) for how, data in wire.poll()]


@pytest.fixture
def bench(bare):
    bench = bare("tmds442_managed")
    for pin in (8, 9, 10, 11):  # CT_HPD, then LS_OE
        bench.Pin(pin, bench.Pin.OUT, value=1)
    bench.open = lambda pin=20: bench.driver("cec").CEC(bench.Pin(pin))
    return bench


@pytest.fixture
def wire(bench):
    return bench.open()


@pytest.fixture
def cec(bench):
    return bench.cec(1)


def finish(bench, wire):
    events = heard(wire)
    while wire.busy():
        bench.wait(ms=10)
        events += heard(wire)
    return events


@needs_sigrok
@pytest.mark.parametrize("mhz", [48, 125, 252])
def test_sigrok_decodes_what_is_sent_and_acknowledged(bench, cec, mhz, tmp_path):
    bench.pico.set_clocks(mhz * 10**6, 48 * 10**6)
    wire = bench.open()
    assert wire.send(frame("f0:04")) and wire.send(frame(LONGEST)) and wire.send(frame("40"))
    assert not wire.send(frame("45:8f"))
    wire.address = 4
    wire.poll()
    assert cec.send("04:47:54:56")
    expected = ["f0:04", LONGEST, "40", *["45"] * 4, "04:47:54:56"]
    assert decoded(cec, tmp_path) == cec.frames == expected


def test_the_waveform_is_nominal(wire, cec):
    wire.send(frame("5f:a5"))
    lows = [low for _, low in pulses(cec)]
    bits = "01011111" + "01" + "10100101" + "11"
    assert lows == pytest.approx([3700] + [600 if bit == "1" else 1500 for bit in bits], abs=2)
    periods = [b - a for (a, _), (b, _) in pairwise(pulses(cec))]
    assert periods == pytest.approx([4500] + [2400] * 19, abs=2)


def test_the_sender_stays_right_when_the_clock_moves(bench, wire, cec):
    for mhz in (200, 48):
        bench.pico.machine.freq(mhz * 10**6)
        assert wire.send(frame("f0:04"))
        cec.send("4f:85")
        assert heard(wire) == [("received", "4f:85")]
    assert not cec.wire.damaged


@pytest.mark.parametrize("pace", PACES)
def test_receives_and_acknowledges_at_the_limits_of_timing(wire, cec, pace):
    dice = random.Random(pace)
    for address in (0, 5, 10, 14):
        wire.address = address
        wire.poll()
        text = bytes([0x30 | address, *dice.randbytes(3)]).hex(":")
        cec.television("no_cec")
        assert cec.send(text, pace)
        assert heard(wire) == [("received", text)]
    assert not cec.wire.damaged


def test_acknowledges_its_own_address_and_no_other(wire, cec):
    cec.television("no_cec")
    for address in (None, 0, 7, 14):
        wire.address = address
        wire.poll()
        assert [to for to in range(15) if cec.send(f"1{to:x}")] == [address] * (address is not None)
        assert cec.send("1f:00:07:0e:77:ee")  # it does not take data for a header


def test_a_frame_for_another_is_heard_and_left_alone(bench, wire, cec):
    wire.address = 4
    wire.poll()
    cec.send("80:9d:44:44")
    cec.send("85:36")
    assert heard(wire) == [("received", "80:9d:44:44"), ("not acknowledged", "85")]
    assert bench.circuit.edges[20] == 0


def test_with_no_address_it_never_pulls_the_wire(bench, wire, cec):
    cec.noise(s=3)
    bench.wait(s=3.1)
    cec.send("4f" + ":00:ff" * 40)
    assert wire.poll() and bench.circuit.edges[20] == 0


def test_waits_three_five_or_seven_free_bits(bench, wire, cec):
    cec.queue("4f:85")
    bench.wait(ms=5)
    wire.poll()
    wire.send(frame("f0:04"))
    wire.send(frame("f5"))
    assert cec.frames == ["4f:85", "f0:04", *["f5"] * 4]
    after_another, after_own, *retries = rests(cec)
    assert 6 <= after_another < 7 and 8 <= after_own < 10
    assert all(4 <= rest < 6 for rest in retries)


@pytest.mark.parametrize(
    ("theirs", "order"), [("48:36", ["48:36", "80:04"]), ("bf:85", ["80:04", "bf:85"])]
)
def test_the_lower_address_wins_arbitration_and_both_get_through(bench, wire, cec, theirs, order):
    wire.address = 8
    wire.poll()
    message = cec.queue(theirs, contends=True)
    assert wire.send(frame("80:04"))
    bench.wait(ms=100)
    assert message.acknowledged and cec.frames == order and not cec.wire.damaged
    assert heard(wire) == [("received", theirs)]


@pytest.mark.parametrize("at_ms", range(20, 72, 3))
def test_an_error_signal_is_followed_by_a_retry(bench, wire, cec, at_ms):
    wire.start(frame("f0:36"))
    bench.wait(ms=at_ms)
    cec.hold_low(ms=3.6)
    assert finish(bench, wire)[-1] == ("sent", "f0:36")
    assert not bench.display(1).on


def test_a_refused_broadcast_is_not_acknowledged(wire, cec):
    cec.television().pulls_ack = lambda header: True
    assert not wire.send(frame("ff:85"))


def test_it_does_not_acknowledge_itself(wire):
    wire.address = 4
    assert not wire.send(frame("44"))


def test_starting_to_send_does_not_cut_an_ack_short(bench, wire, cec):
    wire.address = 4
    wire.poll()
    message = cec.queue("04")
    bench.wait(ms=4.5 + 9 * 2.4 + 0.7)
    assert not cec.wire.high
    assert wire.send(frame("4f:85"))
    assert message.acknowledged and not cec.wire.damaged


def test_nothing_is_lost_while_the_cpu_is_away(bench, wire, cec):
    wire.address = 4
    wire.poll()
    for _ in range(3):  # and round the ring
        before = len(cec.frames)
        cec.flood("04", "0f:85", LONGEST, s=2)
        bench.wait(s=2.5)
        assert heard(wire) == [("received", text) for text in cec.frames[before:]]
    assert len(cec.frames) > 30


def test_a_frame_goes_out_whole_while_the_cpu_is_away(bench, wire, cec):
    wire.start(frame(LONGEST))
    bench.wait(s=3)
    assert heard(wire) == [("sent", LONGEST)] and cec.frames == [LONGEST]


def test_a_full_ring_says_so_and_keeps_the_newest(bench, wire, cec):
    cec.flood("4f:82:12:00", s=4)
    bench.wait(s=4.5)
    cec.send("0f:36")
    events = heard(wire)
    assert events[0] == ("overrun", "") and events[-1] == ("received", "0f:36")
    assert set(events[1:-1]) == {("received", "4f:82:12:00")}


def test_the_channel_is_started_again_when_its_count_runs_out(bench, cec):
    bench.driver("cec_receiver")._TRANSFERS = 128
    wire = bench.open()
    cec.flood(LONGEST, s=4)
    events = []
    for _ in range(100):
        bench.wait(ms=50)
        events += heard(wire)
    assert events == [("received", LONGEST)] * len(cec.frames) and 17 * len(events) > 128


@pytest.mark.parametrize("pause_ms", [0, 100])
def test_a_frame_cut_short_anywhere_is_never_received(bench, wire, cec, pause_ms):
    wire.address = 4
    wire.poll()
    for bits in range(1, 20):
        cec.queue("04:36", cut_after=bits)
        bench.wait(ms=pause_ms + 2.4 * bits * bool(pause_ms))
        cec.send("0f:85")
        assert [how for how, _ in heard(wire)] == ["damaged", "received"], bits


def test_a_frame_of_seventeen_blocks_is_too_long(wire, cec):
    cec.send(LONGEST + ":00")
    cec.send(LONGEST)
    assert heard(wire) == [("too long", LONGEST), ("received", LONGEST)]


def test_a_spike_anywhere_never_makes_another_frame(bench, wire, cec):
    received = []
    for at_us in range(4500, 9400, 70):
        cec.queue("ff")
        bench.wait(ms=at_us / 1000)
        cec.hold_low(ms=0.1)
        bench.wait(ms=60)
        received += [text for how, text in heard(wire) if how == "received"]
    assert set(received) == {"ff"} and len(received) > 40


def test_a_stuck_wire_ends_a_send_and_then_recovers(bench, wire, cec):
    cec.hold_low(s=3)
    assert not wire.send(frame("f0:04"))
    assert heard(wire) == [("stuck low", "")] and wire.stuck() and not wire.busy()
    assert bench.circuit.edges[20] == 0
    bench.wait(s=1.1)
    assert not wire.stuck()
    assert wire.send(frame("f0:04"))


def test_it_gets_a_word_in_during_a_flood(wire, cec):
    cec.flood("4f:82:12:00", s=5)
    assert wire.send(frame("f0:04"))


@pytest.mark.parametrize("pins_low", [(10,), (10, 8)])
def test_the_tpd12s016_passes_cec_only_when_fully_on(bench, wire, cec, pins_low):
    for pin in pins_low:
        bench.Pin(pin).value(0)
    cec.send("4f:85")
    assert heard(wire) == []
    assert not wire.send(frame("f0:36"))
    assert cec.frames == ["4f:85"] and bench.display(1).on


def test_two_wires_work_at_once_and_a_third_is_refused(bench, wire):
    other = bench.open(21)
    wire.start(frame("f0:04"))
    assert other.send(frame("f0:36"))
    assert finish(bench, wire) == [("sent", "f0:04")]
    assert (bench.cec(1).frames, bench.cec(2).frames) == (["f0:04"], ["f0:36"])
    with pytest.raises(OSError, match="room for two"):
        bench.open(22)
    assert bench.pico.video.in_use == (4, 32)
    wire.close()
    assert other.send(frame("f0:04"))
    other.close()
    assert bench.pico.video.in_use == (0, 0)


def test_closing_in_the_middle_of_a_bit_lets_the_wire_go(bench, wire, cec):
    wire.start(frame("f0:04"))
    bench.wait(ms=20)
    assert not cec.wire.high
    wire.close()
    assert cec.wire.high


def test_with_too_few_channels_it_says_so_and_keeps_none(bench):
    taken = [bench.pico.loader.load("rp2").DMA() for _ in range(11)]
    with pytest.raises(OSError, match="2 DMA channels"):
        bench.open()
    assert bench.pico.video.in_use == (len(taken), 0)


def test_the_example_in_the_manual(bare, tmp_path):
    (text,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/cec.md").read_text("utf-8"), re.DOTALL
    )
    (tmp_path / "main.py").write_text(text)
    bench = bare("tmds442_managed")
    bench.pico.loader.run(tmp_path / "main.py", {})
    assert bench.cec(1).frames == ["40:8f", "04:90:00"]


def test_bad_arguments(wire):
    for data in (b"", bytes(17)):
        with pytest.raises(ValueError, match="1 to 16 bytes"):
            wire.send(data)
    wire.address = 15
    with pytest.raises(ValueError, match="0 to 14"):
        wire.poll()
    assert wire.send(frame("f0"))


def test_an_idle_wire_takes_no_simulated_steps(bench, wire):
    wire.send(frame("f0:04"))
    bench.wait(ms=10)
    steps = [machine.cycles for machine in bench.pico.video.chip.pio[1].machines]
    bench.wait(s=86_400)
    assert [machine.cycles for machine in bench.pico.video.chip.pio[1].machines] == steps
    assert wire.send(frame("f0:04"))
