"""What an output shows, where two rules meet."""

from support import shown


def test_a_recalled_preset_does_not_give_way_as_the_button_before_it_would_have(make):
    bench = make(sources=[1, 2, 3])
    bench.sw.settings(button_yields=True)
    bench.sw.route(3)
    bench.sw.store("Film")
    bench.press(1)
    bench.sw.recall("Film")
    bench.plug(4)
    bench.wait(ms=200)
    assert shown(bench) == [3, 3]
