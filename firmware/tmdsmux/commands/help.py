"""sw.help()."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller


def help(core: Controller) -> None:
    print(_TEXT)


_TEXT = """\
Inputs and outputs count from 1. An input's name serves for its number. output=None means all.
Every change is stored at once.

Look
  sw.status()                      inputs, outputs, modes and faults
  sw.state()                       the same as a dict
  sw.log()                         recent events; sw.events() gives them as dicts
  sw.on_change(callback)           call callback(event) at every event
Switch
  sw.route(3, output=1)            choose by hand
  sw.auto("priority", output=None) or "last" (newest source), "hold" (stay while it is live),
                                   "distinct" (not what the other output shows)
  sw.priority(3, 1, output=None)   these first, then the others in number order
  sw.off(output=2)                 sw.on(output=2) goes back to how it was
  sw.main_display(2)               whose EDID a shared source gets; None: the lesser display's
  sw.replug(1)                     make a source read the EDID again
Presets
  sw.store("film")                 also sw.recall("film"), sw.delete("film"), sw.presets()
Settings
  sw.name(1, "Laptop")
  sw.settings(debounce_ms=50)      also poll_ms, signal_loss_ms, manual_fallback_s, standby_s
  sw.signal(input=1, equalizer_db=5.8)
  sw.signal(output=1, drive_ma=11) also pre_emphasis_ma, de_emphasis_db, as the board has them
  sw.lock()                        the buttons; sw.unlock()
  sw.backup()                      all that is stored; sw.restore(backup), sw.factory_reset()
Find a fault
  sw.doctor()                      check the chips, and say why an output is dark
  sw.registers()                   every chip's fields
  sw.display(1)                    read and decode a display's EDID
  sw.link_test(1, seconds=5)       count PRBS7 errors on an input (ISL5410x)
  sw.tune(1)                       find and store its best equalizer step (ISL5410x)
  sw.pattern("prbs7", output=1)    or "low", "high"; None stops it (ISL5410x)
Video, on a board that has it
  sw.video.show("bars", output=1)  or "ramp", "grid", "slate", "prbs7"; sw.video.stop()
  sw.video.frame                   a live 640x480 FrameBuffer"""
