"""The commands that decide which EDID a source has."""

from binascii import hexlify

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.records import Archive, Prefs
    from tmdsmux.stores.offers import Offers


def set_main_display(core: Controller, output: object) -> None:
    core.ports.require_inputs()
    number = None if output is None else core.find_output(output).number

    def edit(prefs: Prefs) -> None:
        prefs["main"] = number

    news = "setting", "changed", f"main display: {number or 'the lesser'}", None
    core.change(edit, "main display", (), core.fabric.devices, news)


def replug(core: Controller, offers: Offers | None, input: object) -> None:
    port, hotplug = core.find_input(input), core.router.hotplug
    if not hotplug.can_pulse(port):
        raise ValueError("this board cannot pulse HPD: no pin controls it")

    def pulse() -> None:
        if offers and port.has_store:
            offers.stores[port].try_again()
        hotplug.replug(port)
        text = f"input {port.number} is replugged"
        core.log.add("input", "replugged", text, port.number, None, "command")
        core.drive()

    core.poller.exclusively(pulse)


def offer(
    core: Controller, offers: Offers | None, input: object, mode: str | bytes | None, output: object
) -> bytes | None:
    port = core.find_input(input)
    if not (offers and port.has_store):
        raise ValueError(
            f"this board has no EDID store on input {port.number}, so its source always reads "
            + "a display's own EDID"
        )
    if mode is None and output is None:
        from tmdsmux.stores.describing import offered

        return offered(core, offers, port)
    from tmdsmux.edid.names import COPIES, check_mode
    from tmdsmux.settings.archive import in_short, pack, read

    given = offers.mode(port) if mode is None else mode
    text = hexlify(given).decode() if isinstance(given, (bytes, bytearray)) else given
    text = text.strip().lower() if isinstance(text, str) else text
    copied = None if output is None else core.find_output(output).number
    if mode is not None:
        check_mode(text)
    if copied and text not in COPIES:
        raise ValueError(f"output is for the modes that copy a display: {', '.join(COPIES)}")

    def edit(prefs: Prefs) -> Archive | None:
        prefs["edid_outputs"] = prefs["edid_outputs"].copy()
        prefs["edid_outputs"][port.number - 1] = copied
        edids, presets = read(core.saver.file)
        if edids[port.number - 1] == text:
            return None
        edids[port.number - 1] = text
        prefs["edids"] = [in_short(each) for each in edids]
        return pack(edids, presets)

    what = in_short(text) + (f", from display {copied}" if copied else "")
    news = "setting", "changed", f"input {port.number}: EDID {what}", port.number
    core.change(edit, "input settings", news=news)
    offers.stores[port].try_again()
    return None
