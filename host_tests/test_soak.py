import pytest

from story import ROUGH, Story
from support import BOARDS

WHOLE = 100_000


def soak(board, seed, events):
    story = Story(board, f"{board} {seed}")
    story.run(events, ROUGH)
    assert story.counts.total() == events
    return story


@pytest.mark.parametrize("board", BOARDS)
def test_short_soak(board):
    soak(board, 0, 150)


@pytest.mark.soak
@pytest.mark.parametrize("board", BOARDS)
def test_whole_soak(board):
    story = soak(board, 1, WHOLE // len(BOARDS) + 1)
    assert set(story.counts) == set(ROUGH)
    print(
        f"{story.counts.total()} events in {story.bench.clock.now_us / 6e7:.0f} simulated minutes"
    )
