"""What is left of the heap once everything has been used, and what video costs."""

from pathlib import Path

from rich.table import Table

from muxctl import board as boards
from muxctl import build
from muxctl.emulator.benchmark.stopwatch import Stopwatch
from muxctl.emulator.pico import EmulatedPico
from muxctl.emulator.video import encoder_cycles_per_pixel
from muxctl.terminal import table

# A board refuses those that need parts which it lacks, but only after loading what they use.
EVERY_COMMAND = """
status(); state(); log(); events(); on_change(None); help(); route(1); auto('hold'); priority(2)
off(); on(); store('a'); recall('a'); presets(); delete('a'); main_display(1); replug(1); edid(1)
cec(); cec_send('f0:36'); cec_monitor(); name(1, 'Laptop'); input(2, auto=False); lock(); unlock()
settings(debounce_ms=40); signal(output=1, de_emphasis_db=3); restore(sw.backup()); doctor()
registers(); display(1); link_test(1, 0.05); tune(1); pattern(None); factory_reset()
video.frame; video.canvas; video.stop(); video.show('slate')
"""


def use_every_command(watch: Stopwatch) -> None:
    for command in EVERY_COMMAND.strip().replace("\n", "; ").split("; "):
        watch.bench.run(f"try: sw.{command}\nexcept ValueError: pass")
    watch.pico.uart_send(b"1B2.Status1.")
    watch.bench.wait(ms=100)


def heap(image: Path) -> Table:
    watch = Stopwatch(boards.load("tmds442_4x2"), image)
    watch.first_route_ms()
    rows = [("After the start", f"{watch.free_kb():.1f} kB", "")]
    use_every_command(watch)
    rows.append(("Once every command has been used", f"{watch.free_kb():.1f} kB", "100 kB"))
    return table(("Heap on tmds442_4x2", "Free", "Target"), rows)


def video(image: Path) -> Table:
    watch = Stopwatch(boards.load("tmds442_slate"), image)
    watch.first_route_ms()
    free_kb = watch.free_kb()
    use_every_command(watch)
    used_kb = watch.free_kb()
    watch.pico.soft_reset()
    stored_kb = watch.free_kb()
    watch.bench.run("sw.video.show('bars')")
    bars_kb = watch.free_kb()
    library = build.files(watch.bench.board)
    del library["boot.py"]  # so that no poll is timed too
    native, plain = encoder_cycles_per_pixel(EmulatedPico(image, library))
    rows = [
        ("Heap free with the slate running", f"{free_kb:.1f} kB", "50 kB"),
        ("... once every command has been used", f"{used_kb:.1f} kB", ""),
        ("... after a restart, with stored settings", f"{stored_kb:.1f} kB", ""),
        ("... and then with bars", f"{bars_kb:.1f} kB", ""),
        ("Line encoder, cycles a pixel", f"{native:.1f}", "30"),
        ("... in plain Python", f"{plain:.0f}", ""),
    ]
    return table(("tmds442_slate", "tmdsmux", "Target"), rows)
