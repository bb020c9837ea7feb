"""Putting the firmware, and a user's program, on a Pico. The stored settings are not touched.

Only the files that differ are copied. Each is written to a staging folder, checked, and then
renamed into place. If the flash has room, all are staged while the old firmware goes on switching.
If not, the files that they replace are deleted first.

A mixture of two releases must never run, for it might damage the settings. So the package is
parked under another name while its files change. boot.py then finds no firmware, stops the
watchdog and leaves the pins as they are. A later deploy carries on from the parked package.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from mpremote.transport import TransportError

from muxctl.build import PACKAGE, TABLE
from muxctl.deploy.installer import Installer
from muxctl.deploy.plan import Plan, make_plan
from muxctl.deploy.survey import PARKED, STAGE, Survey, parked_path, take_survey
from muxctl.errors import UserError
from muxctl.remote import OutOfMemory, Remote
from muxctl.terminal import printable

_OLDEST = (1, 24)
_DOWNLOAD = "install it from micropython.org/download/RPI_PICO"

# Prints [version, machine, .mpy format] as JSON, or null in the simulator. It sets no global.
_IDENTIFY = """\
print('\\n' + __import__('json').dumps(None if '__simulated__' in globals() else (
    lambda s, i: [i.version[:3], getattr(i, '_machine', s.platform), getattr(i, '_mpy', 0)]
)(__import__('sys'), __import__('sys').implementation)))
"""


def deploy(remote: Remote, files: Mapping[str, bytes], named: bool = True) -> dict[str, Any]:
    """Copy, restart, and return the state that the new firmware reports.

    `named` says that the user chose the board. The default board never replaces another.
    """
    installer = Installer(remote)
    try:
        survey = _look(remote, installer, files)
    except OutOfMemory:  # the user's program has filled the heap
        remote.soft_reset()
        survey = _look(remote, installer, files)
    if not named:
        _refuse_another_board(survey.board_name, json.loads(files[TABLE])["name"])
    plan = make_plan(survey, files)
    print(f"Files to copy: {len(plan.copy.keys() & files)} of {len(files)}.", flush=True)
    if plan.stop_firmware and not plan.stage_first:
        print("The flash cannot hold both the old files and the new, so switching pauses.")
    try:
        _carry_out(remote, installer, survey, plan)
    except BaseException:
        with suppress(UserError, TransportError, OSError):  # the cable may have been pulled
            remote.soft_reset()  # which also closes a half-written file
            installer.load()
            installer.run([("wipe", STAGE)])
        raise
    remote.soft_reset()
    remote.run("__import__('time').sleep_ms(200)")  # for the inputs and displays to be debounced
    state: dict[str, Any] = remote.call("state")
    if state["board"] is None:
        raise UserError(state["faults"][0])
    return state


def _look(remote: Remote, installer: Installer, files: Mapping[str, bytes]) -> Survey:
    check_pico(remote, "which has the firmware already; deploy to a Pico")
    installer.load()
    survey = take_survey(installer, files)
    installer.unload()
    return survey


def _carry_out(remote: Remote, installer: Installer, survey: Survey, plan: Plan) -> None:
    remote.soft_reset()  # for a clean heap, and to stop the user's callbacks and timers
    installer.load()
    installer.run(("wipe", path) for path in survey.leftovers)

    staged = {name: f"{STAGE}/{number}" for number, name in enumerate(plan.copy)}
    if plan.stage_first and staged:
        installer.run([("make_folder", STAGE)])
        for name, content in plan.copy.items():
            installer.write(staged[name], content)

    if plan.stop_firmware and PACKAGE in survey.entries and not survey.is_parked:
        installer.run([("move", f"/{PACKAGE}", PARKED)])
        remote.soft_reset()  # at once, for the running firmware can no longer load its modules
        installer.load()
    installer.run(("remove", parked_path(name)) for name in plan.delete)
    for old, new in installer.run(("keep", parked_path(name)) for name in plan.keep):
        print(printable(f"The {old[1:]} that was there is kept as {new[1:]}."))
    installer.run(("make_folder", parked_path(name)) for name in plan.folders)

    if plan.stage_first:
        installer.run(("move", staged[name], parked_path(name)) for name in plan.copy)
    else:
        installer.run([("make_folder", STAGE)])
        for name, content in plan.copy.items():
            installer.write(staged[name], content)
            installer.run([("move", staged[name], parked_path(name))])
    installer.run([("wipe", STAGE)])
    if plan.stop_firmware:
        installer.run([("move", PARKED, f"/{PACKAGE}")])


def _refuse_another_board(held: str | None, default: str) -> None:
    if held not in (None, default):
        holds = f'the board "{held}"' if held else "a board whose name cannot be read"
        raise UserError(
            f'the Pico holds {holds}, and the default, "{default}", may drive other pins; '
            "nothing was changed. Name the board: muxctl deploy BOARD (make: BOARD=)"
        )


def check_pico(remote: Remote, if_simulated: str) -> None:
    """Refuse anything but an RP2040 with a MicroPython that will do."""
    found = json.loads(remote.run(_IDENTIFY).splitlines()[-1])  # a callback may have printed too
    if found is None:
        raise UserError(f"that port is muxctl sim, {if_simulated}")
    version, machine, mpy = found
    stated = ".".join(map(str, version))
    if tuple(version) < _OLDEST:
        raise UserError(f"the board has MicroPython {stated} and needs 1.24 or later; {_DOWNLOAD}")
    if "RP2040" not in machine:
        raise UserError(f"the board is {machine}, and tmdsmux needs an RP2040; attach a Pico")
    if mpy & 0xFF != 6:
        raise UserError(f"MicroPython {stated} cannot load .mpy version 6 files; use 1.24 to 1.28")
