import re

import pytest

from support import BOARDS, ROOT
from support.story import ROUGH, Story, commands, equipment, excuses, faults, panel, viewer
from support.story.viewer import Scene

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
def test_whole_soak(board, seed, record_property):
    story = soak(board, seed, WHOLE // (len(BOARDS) * len(SEEDS)) + 1)
    assert set(story.counts) >= {
        event for event, often in story.possible(ROUGH).items() if often > 0.1
    }
    record_property("story", (story.figures(), dict(story.promises.worst)))


# The soak can fail.


def damaged(board, method, replacement):
    """A story in which a method of the firmware, such as "timing.Backoff.wait", is replaced."""
    story = Story(board, 0)
    pico, boot = story.bench.pico, story.bench.pico.boot
    module, owner, name = f"tmdsmux.{method}".rsplit(".", 2)

    def damage():
        assert hasattr(getattr(pico.loader.load(module), owner), name)
        setattr(getattr(pico.loader.load(module), owner), name, replacement)

    def boot_damaged():
        boot()
        damage()

    pico.boot = boot_damaged
    damage()
    return story


def nothing(*_):
    return None


@pytest.mark.parametrize(
    ("method", "replacement", "complaint"),
    [
        ("storage.saver.Saver.save_routing", nothing, "a setting was lost"),
        ("core.handshake.Handshake.follow", nothing, "read an EDID"),
        ("timing.Backoff.wait", lambda self: self.start(1000), "quiet"),
    ],
    ids=["never saves", "never pulses", "never backs off"],
)
def test_it_finds_damaged_firmware(method, replacement, complaint):
    story = damaged("isl54100_4x1", method, replacement)
    story.bench.plug(4, kind="5v_while_off")
    story.bench.plug_display(1, kind="dead_ddc")
    with pytest.raises(AssertionError, match=complaint):
        story.promises.stay_quiet()
        story.run(500, ROUGH)


@pytest.mark.parametrize("board", ["tmds442_managed", "isl54100_managed"])
def test_it_finds_a_switch_that_shows_nothing_with_follow_on(board):
    story = damaged(board, "core.choose.chooser.Chooser._without_inactive", lambda *_: {})
    commands.perform(story, "cec", (), {"follow": True}, {("cec", None, "follow"): True})
    story.bench.plug(1)
    player = story.bench.cec(1).player(1, "always_on")
    story.promises.come_right()
    player.turn_on()
    story.clock.wait(2000)
    player.turn_off()
    story.clock.wait(2000)
    with pytest.raises(AssertionError, match=r"output 1 has None, not \{1\}"):
        story.promises.come_right()


def test_it_finds_a_store_that_is_not_brought_up_to_date():
    story = damaged("isl54100_managed", "stores.last_seen.LastSeen.has_news", nothing)
    with pytest.raises(AssertionError, match="store 1 holds the wrong EDID"):
        story.run(100, ROUGH)


@pytest.mark.parametrize(
    ("method", "complaint"),
    [("panel.Panel.poll", "changed by itself"), ("yielding.Yielding.poll", "did not give way")],
)
def test_it_finds_a_damaged_panel(method, complaint):
    story = damaged("tmds442_4x2", f"fronts.{method}", nothing)
    changes = {("settings", None, "button_yields"): True}
    commands.perform(story, "settings", (), {"button_yields": True}, changes)
    story.bench.plug(1)
    with pytest.raises(AssertionError, match=complaint):
        for _ in range(5):
            panel.button(story)


@pytest.mark.parametrize(
    ("scene", "method", "replacement", "complaint"),
    [
        (Scene.film_elsewhere, "room.Room._turned_to", nothing, "the film goes on"),
        (Scene.laptop, "television.Television.wake", nothing, "the viewer sees"),
        (Scene.console, "follower.Follower._grant", nothing, "is seen"),
        (Scene.route_by_hand, "roster.Roster.path_to", lambda *_: 0x1F00, "is announced"),
        (Scene.bedtime, "room.Room.is_asleep", nothing, "stays off"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_it_finds_what_a_viewer_would(scene, method, replacement, complaint):
    story = damaged("tmds442_managed", f"fronts.cec.{method}", replacement)
    commands.perform(story, "cec", (), {"follow": True}, {("cec", None, "follow"): True})
    with pytest.raises(AssertionError, match=complaint):
        for _ in range(8):
            story.bench.plug(1, 2)
            viewer.play(story, scene, 1)


def test_a_scene_gets_its_settings_though_the_flash_was_full():
    story = Story("tmds442_managed", 0)
    faults.flash(story)
    viewer.play(story, Scene.laptop, 1)
    assert story.bench.sw.backup()["cec"]["select"]


def wakes_to_a_deaf_store(board, kind):
    story = Story(board, 0)
    commands.perform(story, "edid", (1, "display"), {}, {("edids", 1, None): "display"})
    story.bench.plug(1, kind=kind)
    story.recover()
    story.damage.unasked.add(1)
    story.bench.store(1).deaf = True
    story.bench.reboot(1, s=1)
    story.clock.wait(2000)
    story.recover()
    return story.figures()[f"excused: {excuses.DEAD_STORE.text}"]


def test_a_dead_store_is_an_excuse_only_where_the_harm_cannot_be_sensed():
    assert wakes_to_a_deaf_store("tmds442_managed", "pc") == 1
    assert wakes_to_a_deaf_store("isl54100_managed", "pc") == 0


def test_a_story_with_too_many_excuses_fails():
    story = Story("tmds442_4x1", 0)
    for _ in range(10):
        story.excuses.grant(excuses.DEAD_STORE)
    with pytest.raises(AssertionError, match="10 times, and the cap is"):
        story.run(10, {equipment.plug: 1})


def test_the_manual_lists_every_excuse_with_its_cap():
    page = (ROOT / "docs/testing.md").read_text("utf-8")
    rows = re.findall(r"^\| (.+) \| .+ \| (\d+) \|$", page, re.MULTILINE)
    assert [(text, int(cap)) for text, cap in rows] == excuses.KINDS
