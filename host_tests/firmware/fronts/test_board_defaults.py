"""What a board file says of a product's behaviour, and its outputs' names."""

from support import shown
from support.served import served

PROJECTOR = ('"mux.out2"', '"mux.out2"\nname = "Projector"')


def width(edid):
    """Of the first detailed timing."""
    return edid[56] | edid[58] >> 4 << 8


def test_the_defaults_apply_and_a_factory_reset_goes_back_to_them(make, variant):
    edits = (
        *('"mux.out1"', '"mux.out1"\nauto = "last"'),
        *('"mux.out2"', '"mux.out2"\npriority = [1, 3]'),
        *('"mux.in1"', '"mux.in1"\nauto = false'),
        *('"mux.in2"', '"mux.in2"\nedid = "720p"'),
        *("[i2c]", "[cec]\nwake = true\nsleep_s = 60\n[i2c]"),
    )
    bench = make(variant("tmds442_managed", *edits), [1, 2, 3], settle_ms=4000)
    sw, defaults = bench.sw, bench.sw.backup()

    def check():
        bench.plug(4)
        bench.wait(s=3)
        assert shown(bench) == [4, 3]
        assert width(bench.source(2).edid) == 1280
        assert (sw.cec()["wake"], sw.cec()["sleep_s"]) == (True, 60)
        bench.unplug(4)
        bench.wait(s=1)

    check()
    sw.auto("priority")
    sw.priority(2)
    sw.input(1, auto=True)
    sw.edid(2, "1080p")
    sw.cec(wake=False, sleep_s=0)
    bench.wait(s=3)
    assert shown(bench) == [2, 2] and width(bench.source(2).edid) == 1920
    sw.factory_reset()
    check()
    bench.power_cycle()
    assert sw.backup() == defaults


def test_an_outputs_name_serves_in_every_command(make, variant):
    bench = make(variant("tmds442_managed", *PROJECTOR), [1, 2, 3])
    sw, name = bench.sw, "projector"
    for command, pictures in (
        (lambda: sw.route(3, name), [1, 3]),
        (lambda: sw.auto("distinct", name), [1, 2]),
        (lambda: sw.priority(3, output=name), [1, 3]),
        (lambda: sw.off(name), [1, None]),
        (lambda: sw.on(name), [1, 3]),
    ):
        command()
        bench.wait(s=1)
        assert shown(bench) == pictures
    sw.main_display(name)
    sw.signal(output=name, de_emphasis_db=3)
    assert (sw.backup()["main"], list(sw.backup()["signals"])) == (2, ["output 2"])
    assert sw.display(name) == sw.display(2) != sw.display(1)
    assert sw.cec_send("f0", name) == sw.cec_send("f0", 2)
    with served(bench) as muxctl:
        assert muxctl("route", 2, "--output", name).returncode == 0
    assert [output["input"] for output in sw.state()["outputs"]] == [1, 2]


def test_an_outputs_name_serves_for_video(make, variant):
    bench = make(variant("tmds442_slate", *PROJECTOR), [1])
    bench.sw.video.show("bars", output="Projector")
    assert [output["video"] for output in bench.sw.state()["outputs"]] == [False, True]


def test_an_outputs_name_serves_for_a_test_pattern(make, variant):
    bench = make(variant("isl54100_4x2", '"mux2.out1"', '"mux2.out1"\nname = "Projector"'), [1])
    bench.sw.pattern("high", "Projector")
    assert [bench.display(n).signal.content == "high" for n in (1, 2)] == [False, True]
