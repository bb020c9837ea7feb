"""On every shipped board, each output settles on what its mode says."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import BOARDS, SWITCHES
from support.story import CALM, MODES, Story


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("seed", range(3))
def test_settles_after_a_flurry_of_plugs_bounces_and_commands(board, seed):
    Story(board, seed).run(25, CALM)


@pytest.mark.parametrize("board", SWITCHES)
@settings(max_examples=6)
@given(data=st.data())
def test_follows_its_mode_exactly_from_one_event_to_the_next(board, data):
    story = Story(board, 0)
    bench, arrivals = story.bench, []
    modes = [data.draw(st.sampled_from(MODES)) for _ in story.outputs]
    orders = [data.draw(st.permutations(story.inputs)) for _ in story.outputs]
    for output, mode, order in zip(story.outputs, modes, orders, strict=True):
        bench.sw.auto(mode, output)
        bench.sw.priority(*order, output=output)
    expected = [None] * len(modes)
    for number in data.draw(st.lists(st.sampled_from(story.inputs), min_size=6, max_size=14)):
        move, note = (
            (bench.unplug, arrivals.remove) if number in arrivals else (bench.plug, arrivals.append)
        )
        move(number, bounce_ms=data.draw(st.sampled_from((0, 20))))
        note(number)
        bench.wait(ms=110)
        now = [None] * len(modes)
        for i in sorted(range(len(modes)), key=lambda i: modes[i] == "distinct"):
            best = [n for n in orders[i] if n in arrivals]
            liked = {
                "priority": [],
                "last": arrivals[-1:],
                "hold": [n for n in best if n == expected[i]],
                "distinct": [n for n in best if n not in now],
            }[modes[i]]
            now[i] = (liked or best or [None])[0]
        expected = now
        idle = "video" if story.spec.video else None
        assert [bench.display(output).source for output in story.outputs] == [
            n or idle for n in now
        ]
