"""The part of `muxctl selftest` that runs on the Pico. It is sent over USB, and is not deployed.

It touches no pin, and asks nothing of tmdsmux but the public commands of `sw`. It only takes
readings: muxctl/selftest.py works out what they mean.
"""

import gc
import os
import sys
from array import array
from time import sleep_ms, ticks_diff, ticks_us

import machine
import rp2
from machine import mem32
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    Readings = dict[str, Any]

# A turn of the watching loop takes about 1,300 cycles, and a USB interrupt about 2,500.
_GAP_CYCLES = const(6250)
_MOST_GAPS = const(250)
_SECTOR_BYTES = const(4096)  # littlefs must erase a sector to store this much
_VIDEO_HZ = const(252_000_000)

# RP2040 datasheet 2.6.3 (XIP), 2.10 (VREG) and 3.7 (PIO).
_XIP_CTR_HIT = const(0x1400_000C)
_XIP_CTR_ACC = const(0x1400_0010)
_VREG = const(0x4006_4000)
_VSEL = const(0b1111_0000)
_VSEL_1V20 = const(0b1101_0000)
_PIO0_CTRL = const(0x5020_0000)
_PIO0_FDEBUG = const(0x5020_0008)
_PIO0_TXF0 = const(0x5020_0010)
_SM_ENABLE = const(0b1111)
_TXSTALL = const(0b1111 << 24)


def identify() -> Readings:
    gc.collect()
    volume = os.statvfs("/")
    return {
        "micropython": sys.version.split("MicroPython ")[-1],
        "machine": sys.implementation._machine,
        "hz": machine.freq(),
        "heap_free": gc.mem_free(),
        "flash_free": volume[0] * volume[3],
    }


def watch_polls(ms: int) -> Readings:
    """Read the clock over and over. Each gap in the readings is a callback that had the CPU."""
    starts, lengths = array("I", range(_MOST_GAPS)), array("I", range(_MOST_GAPS))
    count = turns = 0
    gap_us = _GAP_CYCLES // ((machine.freq() or 0) // 1_000_000)
    gc.collect()
    mem32[_XIP_CTR_HIT] = mem32[_XIP_CTR_ACC] = 0
    began = before = ticks_us()
    while count < _MOST_GAPS:
        now = ticks_us()
        if ticks_diff(now, before) > gap_us:
            starts[count], lengths[count] = ticks_diff(before, began), ticks_diff(now, before)
            count += 1
            now = ticks_us()
        if ticks_diff(now, began) > 1000 * ms:
            break
        before = now
        turns += 1
    hits, accesses = mem32[_XIP_CTR_HIT], mem32[_XIP_CTR_ACC]
    return {
        "gaps": list(zip(starts[:count], lengths)),
        "us": ticks_diff(before, began),
        "turns": turns,
        "cache_accesses": accesses,
        "cache_misses": accesses - hits,
    }


def watch_stand_in_polls(ms: int) -> Readings:
    """For a Pico without tmdsmux: a timer at the same rate, with a little Python to run."""

    def poll(_timer: machine.Timer) -> None:
        for _ in range(50):
            ticks_us()

    timer = machine.Timer(-1)
    try:
        timer.init(period=10, callback=poll)
        return watch_polls(ms)
    finally:
        timer.deinit()


def time_saves(size: int, count: int) -> list[int]:
    """The microseconds that each save of a scratch file takes, written as the settings are."""
    name, taken = "selftest.tmp", os.listdir("/")
    while name in taken or name + ".new" in taken:
        name += "_"
    path, page, times = "/" + name, bytes(256), []
    try:
        for _ in range(count):
            began = ticks_us()
            with open(path + ".new", "wb") as file:
                for done in range(0, size, len(page)):  # in pages, for the heap may be nearly full
                    file.write(page[: size - done])
            os.rename(path + ".new", path)
            times.append(ticks_diff(ticks_us(), began))
    finally:
        for left in os.listdir("/"):
            if left in (name, name + ".new"):
                os.remove("/" + left)
    return times


def count_stalls(count: int) -> Readings:
    """How often PIO0 ran out of data while the flash was at rest, and while it was written."""
    at_rest = writing = 0
    for _ in range(count):
        mem32[_PIO0_FDEBUG] = _TXSTALL
        sleep_ms(17)  # a frame
        at_rest += bool(mem32[_PIO0_FDEBUG] & _TXSTALL)
        mem32[_PIO0_FDEBUG] = _TXSTALL
        time_saves(_SECTOR_BYTES, 1)
        writing += bool(mem32[_PIO0_FDEBUG] & _TXSTALL)
    if not _pio_is_running():
        raise OSError("PIO0 is not running")
    return {"hz": machine.freq(), "at_rest": at_rest, "writing": writing}


def count_video_stalls(video: Any, count: int) -> Readings:
    """`video` is `sw.video`. Video that was stopped is started for the count, then stopped."""
    pattern = video.pattern
    try:
        if not _pio_is_running():
            video.show(pattern or "slate")
        if not _pio_is_running():  # every output is off, so the video has paused again
            return count_stand_in_stalls(count)
        return count_stalls(count)
    finally:
        if pattern is None:
            video.stop()


def count_stand_in_stalls(count: int) -> Readings:
    """For a Pico with no video: DMA feeds three PIO lanes at DVI's bit rate, on no pins."""
    if _pio_is_running():
        raise OSError("a program is using PIO0")
    program = rp2.asm_pio(autopull=True, pull_thresh=20, fifo_join=rp2.PIO.JOIN_TX)(_discard)
    hz, volts, word = machine.freq(), mem32[_VREG], array("I", [0])
    channels = []
    try:
        mem32[_VREG] = volts & ~_VSEL | _VSEL_1V20
        sleep_ms(2)
        machine.freq(_VIDEO_HZ)
        for lane in range(3):
            rp2.StateMachine(lane, program)
            channels.append(rp2.DMA())
            channels[lane].config(
                read=word,
                write=_PIO0_TXF0 + 4 * lane,
                count=(1 << 30) - 1,  # enough for 85 s
                ctrl=channels[lane].pack_ctrl(inc_read=False, inc_write=False, treq_sel=lane),
                trigger=True,
            )
        mem32[_PIO0_CTRL] = 0b0111
        return count_stalls(count)
    finally:
        for channel in channels:
            channel.active(False)
            channel.close()
        mem32[_PIO0_CTRL] = 0
        rp2.PIO(0).remove_program(program)
        machine.freq(hz)
        mem32[_VREG] = volts


def _discard() -> None:
    """A PIO program that throws away one bit in each cycle."""
    out(null, 1)  # type: ignore[name-defined]  # noqa: F821


def _pio_is_running() -> bool:
    return bool(mem32[_PIO0_CTRL] & _SM_ENABLE)
