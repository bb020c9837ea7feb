"""Faults of the board itself: its bus, its chips and its power."""

from contextlib import suppress

from muxctl.sim.chips.base import Addressable
from muxctl.sim.shims.flash import PowerCut
from support.story import commands

_PULSE_US = 120_000


class Damage:
    """What the story has done to the board."""

    def __init__(self, bench):
        self.chips = [
            chip
            for chip in bench.circuit.chips.values()
            if isinstance(chip, Addressable) and (chip.spec.address or chip.spec.family == "24c02")
        ]
        self.recent = False  # there has been a fault since all was last right
        self.cold_start_s = 0
        self.log_files = []  # with which a program has filled the flash
        self.unasked = set()  # inputs whose store has died since the switch last had cause to ask
        self.unseen = set()  # inputs whose source was plugged in where the board could not sense it
        self.bounced = set()  # inputs whose plug has made contact for less than a poll
        self._bench = bench
        self._stores = bench.circuit.stores
        self._low_since_us = {}
        if self._stores:
            bench.circuit.on_settled.append(self._watch_hpd)

    def dead_stores(self):
        return {number for number, store in self._stores.items() if not store.eeprom.works}

    def note_a_plug(self, source, bounce_ms):
        if bounce_ms:
            self.bounced.add(source.number)
        if self.recent or not source.gives_5v:
            self.unseen.add(source.number)

    def all_is_right(self):
        self.recent = False
        self.bounced = {n for n in self.bounced if self._bench.source(n).edid is None}
        self.unasked = {n for n in self.unasked if self._bench.source(n).edid is None}

    def _watch_hpd(self):
        """A store can be asked while its source's HPD is low."""
        now_us = self._bench.clock.now_us
        for number in self._stores:
            if not self._bench.circuit.hpd_of(number):
                self._low_since_us.setdefault(number, now_us)
            elif now_us - self._low_since_us.pop(number, now_us) >= _PULSE_US:
                self.unasked.discard(number)
                self.unseen.discard(number)


def bus_fault(story):
    _begin(story)
    bus, draw = story.bench.bus, story.random.randrange
    faults = {"mute": True, "shorted": True, "held_for": 7, "flip_in": draw(40)}
    faults |= dict.fromkeys(("naks", "timeouts"), draw(1, 9))
    bus.flip_mask = 1 << draw(8)
    fault = story.random.choice(list(faults.items()))
    story.note("bus", *fault, bus.flip_mask)
    setattr(bus, *fault)


def chip_fault(story):
    _begin(story)
    damage = story.damage
    chip, dead = story.random.choice(damage.chips), damage.dead_stores()
    # With no RESET pin on its multiplexer, such a store stops the switch until power is cycled.
    may_jam = any(store.eeprom is chip.spec and store.reset for store in story.spec.stores)
    fault = story.random.choice(("brown_out", "power_off", "deaf", *["holds_sda"] * may_jam))
    story.note(chip.spec.name, fault)
    if fault in ("deaf", "holds_sda"):
        setattr(chip, fault, True)
    else:
        getattr(chip, fault)()
    damage.unasked |= damage.dead_stores() - dead


def flash(story):
    """A program fills the flash with its log files, or removes them."""
    files, volume = story.damage.log_files, story.bench.pico.flash
    story.note("the flash is emptied" if files else "the flash is filled")
    if files:
        while files:
            volume.os.remove(files.pop())
        return
    # Each block of a file also holds a few pointers. Sometimes a block or two stay free.
    spare = story.random.choice((0, 0, 1, 2))
    while (free := volume.os.statvfs("/")[3] - spare) > 0:
        files.append(f"/log{len(files)}")
        with suppress(OSError):
            volume.write(files[-1], bytes(4000 * free))
        if not volume.os.stat(files[-1])[6]:
            break


def doctor(story):
    """It must call no dead store well. From then on, the switch has no excuse for one."""
    dead = story.damage.dead_stores()
    lines = story.do(story.bench.sw.doctor, as_data=True)
    for number in dead:
        (line,) = [each for each in lines if each.startswith(f"The EDID store of input {number} ")]
        assert "holds what it should" not in line, line
        if "has failed" in line:
            story.damage.unasked.discard(number)


def _begin(story):
    story.damage.recent = True
    story.ledger.any_may_arrive()


def mend(story):
    story.note("mend")
    story.bench.bus.mend()
    for store in story.bench.circuit.stores.values():
        store.eeprom.holds_sda = False
    for chip in story.damage.chips:
        chip.deaf = False
        if not chip.powered:
            chip.power_on()


def reset(story):
    bench = story.bench
    resets = (bench.soft_reset, bench.soft_reset, bench.hard_reset, bench.power_cycle)
    _reset(story, story.random.choice(resets))


def wrap(story):
    _reset(story, story.bench.start_ticks_before_wrap, 300 + story.random.randrange(2000))


def cut(story):
    """The power goes in the middle of a write to the flash, or to a store."""
    bench, random = story.bench, story.random
    flash, stores = bench.pico.flash, bench.circuit.stores.values()
    by_port = story.spec.control_port and random.random() < 0.4
    *what, changes = (commands.draw_for_the_port if by_port else commands.draw_for_the_repl)(story)
    write = random.randrange(random.choice((1, 12)))  # a note is one write, and a file about ten
    story.do(flash.cut_power_at, write, random.choice((0, 1, random.random(), random.random())))
    try:
        (commands.send if by_port else commands.perform)(story, *what, changes)
        for _ in range(random.randrange(100) if stores else 0):
            story.clock.wait(4)
            if any(store.eeprom.busy for store in stores):
                raise PowerCut
    except PowerCut:
        flash.cut_power_at(None)
        story.tally["writes cut short"] += 1
        _reset(story, bench.power_cycle, in_hand=changes)
    flash.cut_power_at(None)


def _reset(story, reset, *arguments, in_hand=None):
    soft = reset == story.bench.soft_reset
    allowed = story.ledger.before_reset(soft, in_hand)
    if not soft:
        story.ledger.any_may_arrive()
        story.damage.cold_start_s = story.clock.s
    story.do(reset, *arguments)
    story.ledger.after_reset(soft, allowed)
