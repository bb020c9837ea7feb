"""The switch turns a television only to a socket that its EDID has named since the wake."""

import pytest

from muxctl.sim.edids import make_edid
from support.cec_stories import MANAGED, with_cec


def on_socket(socket):
    edid = bytearray(make_edid("Television"))
    edid[edid.index(b"\x03\x0c\x00", 128) + 3] = socket << 4
    edid[255] = -sum(edid[128:255]) % 256
    return bytes(edid)


def sockets_named(bench):
    """By the switch's own Active Source and Routing Change."""
    routes = [frame.split(":") for frame in bench.cec(1).frames if frame[0] in "ef"]
    return {int(frame[-2][0]) for frame in routes if frame[1:2] in (["80"], ["82"])}


@pytest.mark.parametrize("seen_before", [False, True])
@pytest.mark.parametrize(
    ("kind", "answer_ms"), [("polite", 0), ("polite", 5000), ("mute", 2500), ("slow_to_wake", 0)]
)
@pytest.mark.parametrize("board", [*MANAGED, "tmds442_4x2"])
def test_a_cable_that_was_moved_in_standby(make, variant, board, kind, answer_ms, seen_before):
    board = board if board in MANAGED else with_cec(variant, board)
    bench = make(board, displays=[], settle_ms=0)
    bench.sw.cec(wake=True, select=True)
    if seen_before:
        bench.plug_display(1, edid=on_socket(2))
        bench.wait(s=6)
        bench.unplug_display(1)
    bench.plug_display(1, edid=on_socket(3), on=False, standby_hpd="low", answer_ms=answer_ms)
    bench.display(1).tuned_to = 0
    bench.cec(1).television(kind)
    bench.wait(s=2)
    bench.plug(1)
    bench.wait(s=15)
    assert bench.display(1).watching == 1 and sockets_named(bench) == {3}


@pytest.mark.parametrize(
    "in_standby", [{"edid": on_socket(1)}, {"ddc": "dead"}], ids=["another EDID", "no DDC"]
)
def test_a_television_that_keeps_hpd_high_is_read_again_once_it_is_on(make, in_standby):
    bench = make("tmds442_managed", displays=[], settle_ms=0)
    bench.sw.cec(wake=True, select=True)
    bench.plug_display(1, on=False, **in_standby)
    bench.skip(s=600)
    bench.set_display(1, edid=on_socket(3), ddc="works")
    bench.display(1).tuned_to = 0
    bench.plug(1)
    bench.wait(s=10)
    assert bench.display(1).watching == 1 and sockets_named(bench) == {3}


def test_a_television_that_never_gives_an_edid_is_woken_and_left_where_it_is(make):
    bench = make("tmds442_managed", displays=[], settle_ms=0)
    bench.sw.cec(wake=True, select=True)
    bench.plug_display(1, kind="dead_ddc", on=False)
    bench.wait(s=5)
    bench.plug(1)
    bench.wait(s=20)
    assert bench.display(1).on and sockets_named(bench) == set()
    assert not bench.cec(1).send("0e")  # the borrowed address has been given back


def test_a_route_by_hand_is_announced_only_once_the_socket_is_known(make):
    bench = make("tmds442_managed", [2], displays=[], settle_ms=0)
    bench.plug_display(1, edid=on_socket(3), on=False, standby_hpd="low", answer_ms=250)
    bench.sw.cec(wake=True, follow=True)
    bench.cec(1).television("slow_to_wake")
    bench.sw.off()
    bench.wait(s=8)
    bench.sw.route(1)
    bench.plug(1)
    bench.wait(s=12)
    assert bench.display(1).watching == 1 and sockets_named(bench) == {3}
