import pytest

from support import BOARDS
from support.story import ROUGH, Story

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


def never_save(load):
    load("tmdsmux.storage.saver").Saver._write_if_allowed = lambda *_: None


def never_pulse(load):
    load("tmdsmux.core.handshake").Handshake.follow = lambda *_: None


def never_back_off(load):
    backoff = load("tmdsmux.timing").Backoff
    backoff.wait = lambda self: self.start(1000)


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [(never_save, "a setting was lost"), (never_pulse, "read an EDID"), (never_back_off, "quiet")],
)
def test_the_soak_finds_damaged_firmware(damage, complaint):
    story = Story("isl54100_4x1", 0)
    pico, boot = story.bench.pico, story.bench.pico.boot

    def boot_damaged():
        boot()
        damage(pico.loader.load)

    pico.boot = boot_damaged
    damage(pico.loader.load)
    story.bench.plug(4, kind="5v_while_off")
    story.bench.plug_display(1, kind="dead_ddc")
    with pytest.raises(AssertionError, match=complaint):
        story.promises.stay_quiet()
        story.run(500, ROUGH)


@pytest.mark.soak
@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_whole_soak(board, seed):
    story = soak(board, seed, WHOLE // (len(BOARDS) * len(SEEDS)) + 1)
    assert set(story.counts) >= set(story.possible(ROUGH)) - {"wrap"}
    print(story.summary())
