"""muxctl deploy, with its half for the Pico run by CPython on a real littlefs."""

import builtins
import io
import json
import random
from contextlib import redirect_stdout
from functools import cache, partial
from itertools import count
from types import SimpleNamespace

import pytest
from littlefs import LittleFS, LittleFSError

from muxctl import build, flash_room
from muxctl.deploy import deploy, room
from muxctl.errors import UserError
from muxctl.remote import OutOfMemory
from muxctl.uf2 import LITTLEFS
from support import load
from support.served import in_process

SETTINGS = {"tmdsmux.json": b"settings" * 100, "tmdsmux.recent": b"recent"}


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


def release(seed, *modules, name="Desk"):
    return {
        "boot.py": b'"""Starts tmdsmux, release %d"""' % seed,
        build.TABLE: json.dumps({"name": name, "seed": seed}).encode(),
        "tmdsmux/same.mpy": noise(3000),
    } | {f"tmdsmux/{module}.mpy": noise(9000, seed) for module in modules}


OLD = release(1, "switch", "core/a", "core/b", "video/jobs/scan", "moved")
NEW = release(2, "switch", "core/a", "core/b", "video/scan", "moved/inside")


compiled = cache(compile)


def exec_with(built_ins, text, scope):
    scope["__builtins__"] = built_ins
    exec(compiled(text, "installer.py", "exec"), scope)


class Unplugged(OSError):
    pass


class Pico:
    """Stands in for a Remote. The cable is pulled before change number `unplug_at` to the flash."""

    def __init__(self, files, blocks=212, free=None):
        self.volume = LittleFS(block_count=blocks, **LITTLEFS)
        self.blocks = blocks
        self.put(files)
        if free is not None:
            self.put({"filler": bytes(4088 * (self.free() - free))})
        self.written, self.started, self.changes, self.unplug_at = 0, [], 0, None
        self.globals = {}

    def put(self, files):
        for name, content in files.items():
            for folder in flash_room.folders_of([name]):
                self.volume.makedirs(folder, exist_ok=True)
            with self.volume.open(name, "wb") as file:
                file.write(content)

    def free(self):
        return self.blocks - self.volume.used_block_count

    def files(self):
        """Empty folders are included, as None."""
        found = {}
        for top, folders, names in self.volume.walk("/"):
            for path in [f"{top}/{name}".lstrip("/") for name in names]:
                with self.volume.open(path, "rb") as file:
                    found[path] = file.read()
            if not folders and not names:
                found[top.lstrip("/")] = None
        found.pop("filler", None)
        return found

    def package(self):
        return {name: data for name, data in self.files().items() if name.startswith("tmdsmux/")}

    def soft_reset(self):
        self._check_cable()
        self.globals = {}
        self.started.append(self.package())

    def call(self, command):
        return {"board": "Desk"}

    def run(self, code):
        self._check_cable()
        if "__simulated__" in code:
            return json.dumps([[1, 28, 0], "Pico W with RP2040", 4870])
        if "sleep_ms" in code:
            return ""
        volume, change = self.volume, self._change
        os = SimpleNamespace(
            statvfs=lambda _: (4096, 4096, self.blocks, self.free()),
            stat=self._stat,
            listdir=volume.listdir,
            mkdir=change(volume.mkdir),
            rename=change(volume.rename),
            remove=change(volume.remove),
            rmdir=change(volume.remove),
        )
        shims = {"os": os, "micropython": SimpleNamespace(const=lambda value: value)}
        names = vars(builtins) | {
            "__import__": lambda name, *more: shims.get(name) or __import__(name, *more),
            "open": self._open,
        }
        names["exec"] = partial(exec_with, names)
        self.globals["__builtins__"] = names
        with redirect_stdout(io.StringIO()) as printed:
            try:
                exec(code, self.globals)
            except LittleFSError as error:
                raise UserError(str(error)) from None
        return printed.getvalue()

    def _check_cable(self):
        if self.unplug_at is not None and self.changes > self.unplug_at:
            raise Unplugged

    def _change(self, function):
        def counted(*arguments):
            self.changes += 1
            self._check_cable()
            return function(*arguments)

        return counted

    def _stat(self, path):
        try:
            entry = self.volume.stat(path)
        except LittleFSError:
            raise OSError from None
        return (0x4000 if entry.type == 2 else 0x8000, 0, 0, 0, 0, 0, entry.size)

    def _open(self, path, mode):
        if mode == "rb":
            return self.volume.open(path, mode)
        self._change(self.put)({path[1:]: b""})
        data = bytearray()

        def close():
            self.written += len(data)
            self._change(self.put)({path[1:]: self.damage(bytes(data))})

        return SimpleNamespace(write=data.extend, close=close)

    def damage(self, data):
        return data


ROOMY_OR_TIGHT = pytest.mark.parametrize("free", [32, 10])


@ROOMY_OR_TIGHT
def test_an_upgrade_copies_what_differs_and_drops_what_has_moved(free):
    pico = Pico(OLD | SETTINGS | {"tmdsmux/switch.py": b"shadows the .mpy"}, free=free)
    deploy(pico, NEW)
    assert pico.files() == NEW | SETTINGS
    assert pico.written == sum(map(len, NEW.values())) - len(NEW["tmdsmux/same.mpy"])


def test_the_same_again_changes_nothing_even_on_a_full_flash():
    pico = Pico(NEW | SETTINGS, free=0)
    deploy(pico, NEW)
    assert pico.changes == 0 and all(pico.started)


@ROOMY_OR_TIGHT
def test_an_interruption_anywhere_starts_no_mixture_and_is_mended(free):
    program = {"main.py": b"new", "lib/a.py": b"a"}
    whole = [{}, Pico(OLD).package(), Pico(NEW).package()]
    for moment in count():
        pico = Pico(OLD | SETTINGS | {"main.py": b"mine"}, blocks=64, free=free)
        pico.unplug_at = moment
        try:
            deploy(pico, NEW | program)
            break
        except Unplugged:
            assert pico.package() in whole and SETTINGS.items() <= pico.files().items()
        pico.unplug_at = None
        with pytest.raises(UserError, match='holds the board "Desk"'):
            deploy(pico, release(2, name="Default"), named=False)
        deploy(pico, NEW | program)
        found = pico.files()
        del found["tmdsmux.program"]
        assert found == NEW | program | SETTINGS | {"main.py.kept1": b"mine"}
    assert moment > 25 and all(package in whole for package in pico.started)


@pytest.mark.parametrize("swapping", [False, True])
def test_the_copy_that_an_older_muxctl_left_behind_counts_as_room(swapping):
    staged = {f"tmdsmux.new/{name}": content for name, content in OLD.items()}
    moved = {name.replace("tmdsmux/", "tmdsmux.new/old/"): data for name, data in OLD.items()}
    pico = Pico((moved if swapping else OLD) | staged | SETTINGS, free=0)
    deploy(pico, NEW)
    assert pico.files() == NEW | SETTINGS


def test_a_deploy_that_cannot_fit_changes_nothing_and_does_not_reset():
    pico = Pico(OLD | SETTINGS, free=10)
    with pytest.raises(UserError, match=r"needs \d+ kB more. Nothing was changed"):
        deploy(pico, NEW | {"main.py": b"", "film": noise(60_000)})
    assert (pico.changes, pico.started, list(pico.globals)) == (0, [], ["__builtins__"])


def test_a_deploy_that_fails_removes_what_it_staged():
    pico = Pico(OLD | SETTINGS)
    pico.damage = lambda data: data[:-1] if pico.written > 20_000 else data
    with pytest.raises(UserError, match="damaged on its way"):
        deploy(pico, NEW)
    assert pico.files() == OLD | SETTINGS


def test_a_program_that_has_filled_the_heap_is_reset_away():
    class Full(Pico):
        def run(self, code):
            if not self.started:
                raise OutOfMemory
            return super().run(code)

    deploy(pico := Full(OLD), NEW)
    assert pico.files() == NEW


@pytest.mark.parametrize(
    ("table", "refusal"),
    [(b'{"name": "Mine"}', 'holds the board "Mine"'), (b'{"na', "name cannot be read")],
)
def test_the_default_board_does_not_replace_another(table, refusal):
    pico = Pico(OLD | {build.TABLE: table})
    with pytest.raises(UserError, match=refusal):
        deploy(pico, NEW, named=False)
    assert pico.changes == 0
    deploy(pico, NEW)
    assert pico.files() == NEW


@pytest.mark.parametrize("held", [{}, OLD])
def test_the_default_board_goes_onto_a_bare_pico_or_over_itself(held):
    deploy(pico := Pico(held), NEW, named=False)
    assert pico.files() == NEW


def users_files(pico):
    found = pico.files().items()
    return {name: data for name, data in found if not name.startswith(("tmdsmux", "boot.py"))}


def test_a_deploy_replaces_and_deletes_only_its_own_files(capsys):
    mine = {"notes": b"mine", "lib/mine.py": b"mine", "same.py": b"same"}
    pico = Pico(mine | {"main.py": b"mine", "boot.py": b"mine"})
    first = {"main.py": b"1", "same.py": b"same", "lib/a.py": b"1", "old/b.py": b"1", "count": b"0"}
    deploy(pico, NEW | first)
    mine["main.py.kept1"] = b"mine"
    assert users_files(pico) == mine | first and pico.files()["boot.py.kept1"] == b"mine"
    assert "The main.py that was there is kept as main.py.kept1." in capsys.readouterr().out

    deploy(pico, NEW)
    assert users_files(pico) == mine | first

    pico.put({"count": b"7"})  # as the program would
    pico.started.clear()
    deploy(pico, NEW | {"main.py": b"2"})
    assert users_files(pico) == mine | {"main.py": b"2", "count": b"7"}
    assert all(pico.started)  # the firmware was never stopped


def test_a_file_may_become_a_folder_and_a_folder_a_file():
    pico = Pico({})
    deploy(pico, NEW | {"main.py": b"", "a": b"1", "b/x": b"1", "c/x": b"1"})
    pico.put({"c/mine": b"mine", "d": b"mine"})
    second = {"main.py": b"", "a/x": b"2", "b": b"2", "c": b"2", "d/x": b"2"}
    deploy(pico, NEW | second)
    assert users_files(pico) == second | {"c.kept1/mine": b"mine", "d.kept1": b"mine"}


@pytest.mark.parametrize("seed", range(8))
def test_the_estimate_of_blocks_is_never_too_low(seed):
    dice = random.Random(seed)
    sizes = [0, 100, 500, 512, 513, 4096, 4097, 8188, 8189, 30_000][: dice.choice([4, 10])]
    files = {
        f"{dice.choice(['a', 'a/b', 'c'])}/{'x' * dice.randrange(40)}{n}": bytes(dice.choice(sizes))
        for n in range(dice.randrange(1, 80))
    }
    assert Pico({}).free() - Pico(files).free() <= flash_room.blocks_for(files)


@pytest.mark.parametrize(
    ("name", "module"), [("isl54100_4x4", "pico_w"), ("tmds442_managed", "pico")]
)
def test_a_board_is_upgraded_with_all_the_flash_in_use_that_check_offers(variant, name, module):
    board = load(variant(name, "fault_led = 25", f'module = "{module}"\n#'))
    files, left = build.files(board), room.blocks_left(board)
    older = {path: content + b" " for path, content in files.items()}
    beside = {"tmdsmux.json": noise(24_000), "mine": noise(4088 * left)}
    pico = Pico(older | beside, flash_room.MODULE_BLOCKS[module])
    deploy(pico, files)
    assert pico.files() == files | beside and flash_room.kb(left) > 100


def test_check_gives_the_flash_that_is_left_and_refuses_too_little(monkeypatch):
    free = json.loads(in_process("check", "--json").stdout)["flash_kb"]["free"]
    assert f"Free flash for your own files: about {free} kB" in in_process("check").stdout
    monkeypatch.setitem(flash_room.MODULE_BLOCKS, "pico", 352 - free // 4 + 24)
    for command in (["check"], ["check", "--json"], ["build"], ["deploy"]):
        done = in_process(*command)
        assert done.returncode == 1 and "needs 32 kB more flash" in done.stdout + done.stderr
