"""Boards with more than two outputs."""

import pytest

from support import LARGE, SMALL, activity, shown


@pytest.fixture
def bench(make):
    return make("isl54100_4x4", [1, 2, 3, 4])


def test_four_sources_go_to_four_displays_each_with_its_own_edid(bench):
    for output, number in enumerate((3, 1, 4, 2), 1):
        bench.sw.route(number, output)
    bench.sw.store("Wall")
    bench.sw.route(1)
    bench.power_cycle()
    bench.sw.recall("wall")
    bench.wait(s=3)
    assert shown(bench) == [3, 1, 4, 2]
    assert [bench.source(n).edid for n in shown(bench)] == [
        bench.display(n).edid for n in (1, 2, 3, 4)
    ]
    before = activity(bench)
    bench.soft_reset()
    bench.wait(s=1.5)
    assert activity(bench) == before


def test_distinct_gives_each_output_another_source_while_there_are_enough(bench, capsys):
    bench.sw.auto("distinct")
    bench.sw.route(1, output=3)
    assert shown(bench) == [2, 3, 1, 4]
    bench.unplug(2, 3, 4)
    bench.wait(ms=100)
    bench.sw.status()
    assert shown(bench) == [1] * 4 and "1, 2, 3 and 4" in capsys.readouterr().out
    with pytest.raises(ValueError, match="output must be 1 to 4"):
        bench.sw.off(5)


def test_a_splitter_offers_the_least_of_its_displays(make):
    bench = make("isl54101_1x4", displays=[1], settle_ms=0)
    bench.plug_display(2, edid=LARGE)
    bench.plug_display(3, kind="dead_ddc")
    bench.plug_display(4, edid=SMALL)
    bench.plug(1, kind="pc")
    bench.wait(s=4)
    assert (bench.source(1).edid, shown(bench)) == (SMALL, [1] * 4)


@pytest.mark.parametrize(
    ("board", "command"),
    [
        ("tmds442_4x2", lambda sw, output: sw.route(2, output=output)),
        ("tmds442_4x2", lambda sw, output: sw.auto("last", output)),
        ("tmds442_4x2", lambda sw, output: sw.priority(2, output=output)),
        ("tmds442_4x2", lambda sw, output: (sw.off(), sw.on(output))),
        ("tmds442_4x2", lambda sw, output: sw.main_display(output)),
        ("tmds442_4x2", lambda sw, output: sw.display(output)),
        ("tmds442_4x2", lambda sw, output: sw.signal(output=output, de_emphasis_db=3)),
        ("isl54100_4x2", lambda sw, output: sw.pattern("prbs7", output)),
        ("tmds442_slate", lambda sw, output: sw.video.show("blank", output)),
        ("tmds442_managed", lambda sw, output: sw.cec_send("f0:8f", output)),
    ],
)
def test_an_output_s_number_may_be_text_as_an_input_s_may(make, board, command):
    def outcome(output):
        sw = make(board, [1, 2], settle_ms=600).sw
        return command(sw, output), sw.state(), sw.backup()

    assert outcome("2") == outcome(2)
    with pytest.raises(ValueError, match="output must be 1 or 2"):
        outcome("3")
