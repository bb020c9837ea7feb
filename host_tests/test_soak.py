import pytest

from story import ROUGH, Story
from support import BOARDS

WHOLE = 1_000_000
SEEDS = range(1, 11)  # for each board, so that a story which fails is soon told again


def soak(board, seed, events):
    story = Story(board, seed)
    story.run(events, ROUGH)
    assert story.counts.total() == events
    return story


@pytest.mark.parametrize("board", BOARDS)
def test_short_soak(board):
    soak(board, 0, 150)


@pytest.mark.soak
@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_whole_soak(board, seed):
    story = soak(board, seed, WHOLE // (len(BOARDS) * len(SEEDS)) + 1)
    assert set(story.counts) >= set(story.possible(ROUGH)) - {"wrap"}
    print(story.summary())
