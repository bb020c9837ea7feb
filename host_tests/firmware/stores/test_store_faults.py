"""Stores that go deaf, die, forget, or hold the bus."""

import pytest

from support import logged, shown

MANAGED = ["isl54100_managed", "tmds442_managed"]


def faults(bench):
    return bench.sw.state()["faults"]


@pytest.mark.parametrize("board", MANAGED)
@pytest.mark.parametrize("mode", ["display", "handover", "720p"])
@pytest.mark.parametrize("deaf_s", [0.05, 1, 20])
def test_a_source_that_arrives_while_its_store_is_deaf_gets_its_edid_later(
    make, board, mode, deaf_s
):
    bench = make(board)
    bench.sw.edid(1, mode)
    bench.wait(s=3)
    bench.store(1).deaf = True
    bench.plug(1, kind="pc")
    bench.wait(s=deaf_s)
    bench.store(1).deaf = False
    bench.wait(s=20)
    assert bench.source(1).edid == bench.store(1).edid
    assert bench.display(1).source == 1 and not faults(bench)


@pytest.mark.parametrize("mode", ["display", "handover", "720p"])
@pytest.mark.parametrize("seconds", [0.3, 2, 10])
def test_a_source_that_restarts_on_a_deaf_store_reads_once_it_is_back(make, mode, seconds):
    bench = make("isl54100_managed", [1, 2])
    bench.sw.edid(2, mode)
    bench.wait(s=5)
    bench.store(2).deaf = True
    bench.reboot(2, s=seconds)
    bench.wait(s=seconds + 3)
    assert "store of input 2" in faults(bench)[0]
    bench.store(2).deaf = False
    bench.wait(s=20)
    assert bench.source(2).edid == bench.store(2).edid and not faults(bench)


def test_a_source_that_wakes_to_a_deaf_store_is_prompted(make):
    bench = make("isl54100_managed")
    bench.sw.edid(1, "display")
    bench.plug(1, kind="5v_while_off")
    bench.wait(s=5)
    bench.store(1).deaf = True
    bench.set_source(1, awake=True)
    bench.wait(s=2)
    bench.store(1).deaf = False
    assert bench.display(1).source is None
    bench.wait(s=15)
    assert bench.display(1).source == 1


@pytest.mark.parametrize("board", MANAGED)
@pytest.mark.parametrize("dead", ["store", "multiplexer"])
def test_the_doctor_finds_what_is_dead_and_the_source_reads_once_it_is_back(make, board, dead):
    bench = make(board, [1, 2], settle_ms=5000)
    part = bench.store(2) if dead == "store" else bench.chip("stores")
    part.power_off()
    assert "The EDID store of input 2 has failed." in bench.sw.doctor(as_data=True)
    assert len(faults(bench)) == (1 if dead == "store" else 4)
    bench.reboot(2, s=1)
    bench.wait(s=3)
    part.power_on()
    bench.wait(s=10)
    assert not faults(bench) and bench.source(2).edid == bench.store(2).edid


@pytest.mark.parametrize("board", MANAGED)
def test_the_doctor_disturbs_no_source_whose_store_is_well(make, board):
    bench = make(board, [1, 2], settle_ms=5000)
    falls = [bench.source(n).hpd_falls for n in (1, 2)]
    lines = bench.sw.doctor(as_data=True)
    bench.wait(s=2)
    assert sum(line.endswith("holds what it should.") for line in lines) == 4
    assert [bench.source(n).hpd_falls for n in (1, 2)] == falls


def test_the_doctor_has_a_store_that_forgot_written_again(make):
    bench = make("tmds442_managed", [1, 2], settle_ms=5000)
    right = bench.store(2).edid
    bench.store(2).memory[20] ^= 1
    assert "input 2 has lost what it held" in " ".join(bench.sw.doctor(as_data=True))
    assert not bench.source(2).hpd  # for it has no DDC until then
    bench.wait(s=3)
    assert bench.store(2).edid == bench.source(2).edid == right
    assert "the EDID store of input 2 lost what it held: restoring" in logged(bench)


def test_with_a_reset_pin_a_store_that_holds_sda_is_a_fault_on_its_input_alone(make):
    bench = make("tmds442_managed_reset", [1, 2, 3])
    bench.store(2).holds_sda = True
    for start in (bench.sw.doctor, bench.power_cycle, bench.soft_reset):
        start()
        bench.wait(s=5)
        (fault,) = faults(bench)
        assert "store of input 2" in fault
        for number in (3, 2, 1):
            bench.sw.route(number)
            bench.wait(s=2)
            assert shown(bench) == [number, number]
    bench.store(2).holds_sda = False
    bench.wait(s=30)
    assert not faults(bench)


@pytest.mark.parametrize("board", MANAGED)
@pytest.mark.parametrize("ask", ["sw.replug(2)", "sw.edid(2, '720p')"])
def test_with_none_it_is_left_alone_after_the_next_power_on_until_the_user_asks(make, board, ask):
    bench = make(board, [1, 2])
    bench.store(2).holds_sda = True
    bench.power_cycle()
    bench.wait(s=5)
    assert any("input 2 has failed: it holds the board's I2C low" in f for f in faults(bench))
    for _ in range(2):
        bench.power_cycle()
        bench.wait(s=5)
        bench.sw.doctor()
        bench.sw.route(2)
        bench.wait(s=5)
        (fault,) = faults(bench)
        assert "sw.replug(2)" in fault and bench.display(1).source == 2
    bench.store(2).holds_sda = False
    eval(ask, {"sw": bench.sw})
    bench.wait(s=3)
    assert not faults(bench)
    bench.power_cycle()
    bench.wait(s=3)
    assert not faults(bench)
