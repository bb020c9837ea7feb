"""Scenes from a living room, played once all is right, and what the viewer must see after each.

Each stands for a rule of docs/cec.md.
"""

from muxctl.sim.equipment.cec.device import ROUTING, Op
from muxctl.sim.equipment.cec.television import TELEVISION_KINDS, TUNER
from support.story import commands, excuses, faults
from support.story.displays import address_in, is_healthy
from support.story.living_room import OTHER_SOCKET, draw_a_player

_SCENE_MS = 12_000  # for a wake to be repeated, and for a count of _SLEEP_S to run out
_SLEEP_S = 5
_TELLING = [kind for kind in TELEVISION_KINDS if kind not in ("no_cec", "silent", "mute")]
_WAKING = [kind for kind in TELEVISION_KINDS if kind not in ("no_cec", "never_wakes")]
_PLAYERS = (4, 5, 8, 11)  # logical addresses, with a receiver's
_MOVING = (*ROUTING, Op.IMAGE_VIEW_ON, Op.STANDBY)


def play_a_scene(story):
    output = story.random.choice([story.spec.cec_output, *story.bench.circuit.cec_ports])
    scenes = [Scene.film_elsewhere, Scene.bedtime, Scene.morning, Scene.laptop]
    if output == story.spec.cec_output:
        scenes += [Scene.console, Scene.route_by_hand]
    play(story, story.random.choice(scenes), output)


def play(story, scene, output):
    if story.damage.log_files:  # a scene begins with settings, which a full flash would refuse
        faults.flash(story)
    _give_every_display_an_address(story, output)
    story.note("scene:", scene.__name__, "on output", output)
    story.tally[f"scenes: {scene.__name__}"] += 1
    scene(Scene(story, output))
    story.promises.come_right()


def _give_every_display_an_address(story, output):
    """Without one CEC cannot route, and the switch warns of that."""
    for number, display in story.bench.circuit.displays.items():
        usable = is_healthy(display) and display.standby_hpd == "high" and address_in(display.edid)
        if not usable and (number == output or not story.oracle.stored.have_addresses()):
            story.do(story.bench.unplug_display, number)
            story.clock.wait(150)
            story.do(story.bench.plug_display, number)
            story.promises.come_right()


class Scene:
    def __init__(self, story, output):
        self._story = story
        self._bench = story.bench
        self._output = output
        self._display = story.bench.display(output)
        self._wire = story.bench.cec(output)
        self._first_frame = 0

    def film_elsewhere(self):
        """Whatever comes and goes behind the switch, the television stays on, and stays there."""
        story, television = self._story, self._television(_TELLING)
        self._set(sleep_s=_SLEEP_S, select=False)
        story.clock.wait(_SCENE_MS)  # a Standby that is already due cannot be taken back
        self._by_hand(television.turn_on)
        socket = story.random.choice((TUNER, OTHER_SOCKET))
        self._begin()
        self._by_hand(television.turn_to, socket)
        for number in story.ledger.absent()[:1]:
            self._by_hand(self._bench.plug, number, kind="polite")
        for number in story.ledger.live():
            self._by_hand(self._bench.unplug, number, ms=story.random.choice((0, 500)))
        self._expect(lambda: television.on and television.socket == socket, "the film goes on")

    def bedtime(self):
        """Neither an answer, nor a fallback, nor a soft reset turns a television back on.

        With `follow` on, no source is given a hot-plug for it, and other outputs keep theirs.
        """
        story, television = self._story, self._television(_TELLING, but="wakes_when_polled")
        self._set(wake=True)
        self._by_hand(television.turn_on, ms=5000)
        steady = [s for s in self._bench.circuit.sources.values() if s.signal]
        falls = {source: source.hpd_falls for source in steady}
        others = {n: story.oracle.choice(n) for n in story.outputs if self._is_apart(n)}
        self._begin()
        self._by_hand(television.turn_off, ms=5000)
        if story.ledger["cec", None, "follow"] and self._output == story.spec.cec_output:
            pulsed = [source for source, count in falls.items() if source.hpd_falls != count]
            assert not pulsed, f"turning the television off was a hot-plug for {pulsed}"
        kept = all(story.oracle.choice(n) == was for n, was in others.items())
        self._judge(kept, "the other rooms keep their pictures")
        if story.random.random() < 0.5:
            self._by_hand(self._bench.soft_reset)
        self._by_hand(self._wire.queue, "9f:85")
        if shown := story.oracle.choice(self._output):
            self._by_hand(self._bench.unplug, shown)
        self._expect(lambda: not television.on, "the television stays off")

    def morning(self):
        """A television that comes on at the switch's socket shows a source that is sending."""
        story, television = self._story, self._television(_TELLING)
        self._set(sleep_s=0)
        self._auto("priority")
        self._by_hand(television.turn_off, ms=3000)
        self._by_hand(television.turn_on)
        self._begin()
        self._by_hand(television.turn_to, self._display.socket)
        self._expect(lambda: self._display.on and self._display.tuned_to is None, "it stays on")
        story.promises.come_right()  # which sees to it that a chosen source is seen
        eligible = story.oracle.choices.eligible(self._output, story.ledger.live())
        if any(map(self._sends, eligible)) and not self._sends(story.oracle.choice(self._output)):
            assert not story.spec.external_ddc, "a source is sending, and the screen is dark"
            story.excuses.grant(excuses.ASLEEP)

    def laptop(self):
        """Plugging one in is enough."""
        story, television = self._story, self._television(_WAKING)
        number = self._an_input()
        self._set(wake=True, select=True)
        self._auto("last")
        self._by_hand(self._bench.unplug, number, ms=12_000)
        sockets = (TUNER, self._display.socket, OTHER_SOCKET)
        self._by_hand(television.turn_to, story.random.choice(sockets))
        if story.random.random() < 0.7:
            self._by_hand(television.turn_off)
        self._begin()
        self._by_hand(self._bench.plug, number, kind="polite")
        self._expect(lambda: self._display.watching == number, f"the viewer sees input {number}")

    def console(self):
        """Turning one on is enough."""
        story, number = self._story, self._an_input()
        self._television(_WAKING, but="slow_to_wake starts_on_tuner")  # the player asks but once
        self._set(follow=True)
        self._auto("priority")
        self._a_new_source(number)
        player = draw_a_player(story, number)
        story.clock.wait(2000)
        self._by_hand(player.turn_off, ms=5000)
        if player.logical not in _PLAYERS:  # three others have taken every address
            story.excuses.grant(excuses.INTERFERED)
            return
        self._begin()
        self._by_hand(player.turn_on)
        self._expect(lambda: self._display.watching == number, f"{player} is seen", player.logical)

    def route_by_hand(self):
        """The television is told the address that the source holds, and turns to the switch."""
        story, television, number = self._story, self._television(_TELLING), self._an_input()
        self._set(follow=True, sleep_s=0)
        self._route(number % len(story.inputs) + 1)
        self._a_new_source(number)
        self._by_hand(television.turn_on)
        self._by_hand(television.turn_to, OTHER_SOCKET)
        self._begin()
        self._route(number)
        self._expect(lambda: self._display.watching == number, f"the viewer sees input {number}")
        held = address_in(self._bench.source(number).edid)
        told = [int.from_bytes(f[4:]) for f in self._frames() if f[:2] == b"\xff\x80"]
        self._judge(told and told[-1] >> 8 == held >> 8, f"{held:04x} is announced")

    # Setting the scene

    def _television(self, kinds, but=""):
        kind = self._story.random.choice([kind for kind in kinds if kind not in but.split()])
        self._story.note("the television is", kind)
        return self._wire.television(kind)

    def _an_input(self):
        """One that an auto mode may choose, and whose EDID suits every display."""
        choice = self._story.random.choice
        number, mode = choice(self._story.inputs), choice(("display", "handover"))
        self._call("input", (number,), {"auto": True}, {("inputs", number, "auto"): True})
        changes = {("edids", number, None): mode, ("edid_outputs", number, None): None}
        self._call("edid", (number, mode), {}, changes)
        return number

    def _a_new_source(self, number):
        self._by_hand(self._bench.unplug, number)
        self._by_hand(self._bench.plug, number, kind="polite", ms=12_000)

    def _set(self, **values):
        self._call("cec", (), values, {("cec", None, key): values[key] for key in values})

    def _auto(self, mode):
        changes = commands.rule(self._story, self._output, auto=mode, input=None, off=False)
        self._call("auto", (mode, self._output), {}, changes)

    def _route(self, number):
        changes = commands.rule(self._story, self._output, input=number, off=False)
        self._call("route", (number, self._output), {}, changes)

    def _call(self, name, arguments, options, changes):
        commands.perform(self._story, name, arguments, options, changes)
        self._story.promises.come_right()

    def _by_hand(self, action, *arguments, ms=2000, **options):
        self._story.do(action, *arguments, **options)
        self._story.clock.wait(ms)

    # Judging it

    def _begin(self):
        self._first_frame = len(self._wire.frames)

    def _expect(self, holds, what, speaker=None):
        self._story.clock.wait(_SCENE_MS)
        self._judge(holds(), what, speaker)

    def _judge(self, true, what, speaker=None):
        if not true:
            frames = self._wire.frames[self._first_frame :]
            assert self._interfered(speaker), f"untrue: {what}; {frames}"
            self._story.excuses.grant(excuses.INTERFERED)

    def _interfered(self, speaker):
        """Whether another player has had its say, or a source keeps arriving by itself."""
        frames = [frame for frame in self._frames() if len(frame) > 1]
        senders = {frame[0] >> 4 for frame in frames if frame[1] in _MOVING}
        unregistered = any(frame[:2] == b"\xff\x82" for frame in frames)  # never the switch
        sources = self._bench.circuit.sources.values()
        reboots = self._story.spec.external_ddc and any(
            source.plugged and source.reboot_every_s for source in sources
        )
        return reboots or unregistered or bool(senders & set(_PLAYERS) - {speaker})

    def _frames(self):
        return [bytes.fromhex(f.replace(":", "")) for f in self._wire.frames[self._first_frame :]]

    def _is_apart(self, output):
        """Whether it is another output, and its choice does not go by this one's."""
        return output != self._output and self._story.ledger.rule(output)["auto"] != "distinct"

    def _sends(self, number):
        return bool(number and self._bench.source(number).signal)
