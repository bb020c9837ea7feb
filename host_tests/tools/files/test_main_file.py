"""Reading a user's program, as one file or as a folder."""

import os

import pytest

from muxctl import main_file
from muxctl.errors import UserError


def project(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


PROGRAM = {
    "main.py": b"import helper\n",
    "helper.py": b"N = 1\n",
    "lib/oled/__init__.py": b"",
    "data/logo é.bin": b"\xff\xfe\r\n\x1a",
}


def test_a_folder_keeps_its_layout_and_loses_its_clutter(tmp_path):
    clutter = [
        ".git/config",
        "lib/.DS_Store",
        "__pycache__/helper.cpython-311.pyc",
        "main.py~",
        "data/Thumbs.db",
        "any name/pyvenv.cfg",
        "any name/lib/site.py",
        "cache/CACHEDIR.TAG",
        "build/mine/fs/tmdsmux/board.json",
        "build/mine/mine.uf2",
    ]
    project(tmp_path, PROGRAM | dict.fromkeys(clutter, b"?"))
    os.mkfifo(tmp_path / "pipe")
    assert main_file.for_device(tmp_path) == PROGRAM


def test_modules_saved_on_windows_become_utf_8(tmp_path):
    text = "NAME = 'é'\r\n"
    project(tmp_path, {"main.py": text.encode("utf-8-sig"), "lib/a.py": text.encode("utf-16")})
    assert set(main_file.for_device(tmp_path).values()) == {"NAME = 'é'\n".encode()}


@pytest.mark.parametrize(
    "name", ["boot.py", "Boot.py", "tmdsmux/switch.py", "tmdsmux.py", "tmdsmux.json"]
)
def test_a_folder_may_not_replace_the_firmware_or_the_settings(tmp_path, name):
    with pytest.raises(UserError, match=f"{name}: it would replace the firmware or its settings"):
        main_file.files(project(tmp_path, PROGRAM | {name: b""}))


def test_those_names_are_free_lower_down(tmp_path):
    files = PROGRAM | {"backups/tmdsmux.json": b"{}", "tmdsmux_notes.txt": b""}
    assert main_file.files(project(tmp_path, files)) == files


def test_a_folder_needs_a_main_py(tmp_path):
    with pytest.raises(UserError, match=r"it has no main\.py"):
        main_file.files(project(tmp_path, {"app.py": b""}))


def test_a_mistake_in_a_module_is_named_with_its_line(tmp_path):
    with pytest.raises(UserError, match=r"lib/a\.py: line 2: invalid syntax"):
        main_file.for_device(project(tmp_path, PROGRAM | {"lib/a.py": b"\nif if\n"}))


def test_a_huge_folder_is_refused_unread(tmp_path):
    with (project(tmp_path, PROGRAM) / "film.mp4").open("wb") as film:
        film.truncate(1 << 32)
    with pytest.raises(UserError, match="cannot fit the flash"):
        main_file.files(tmp_path)


def test_links_are_followed_unless_they_loop_or_lead_nowhere(tmp_path):
    folder = project(tmp_path / "mine", {"main.py": b""})
    (folder / "lib").symlink_to(project(tmp_path / "common", {"a.py": b""}))
    assert set(main_file.files(folder)) == {"main.py", "lib/a.py"}
    for target, complaint in ((folder, "a folder that holds it"), ("gone", "leads nowhere")):
        (folder / "link").symlink_to(target)
        with pytest.raises(UserError, match=complaint):
            main_file.files(folder)
        (folder / "link").unlink()


@pytest.mark.parametrize(
    ("source", "helper"),
    [
        ("import time, secrets", "secrets.py"),
        ("def late():\n    from oled.font import A", "lib/oled/font.py"),
        ("import fast as f", "lib/fast.mpy"),
    ],
)
def test_a_lone_file_that_imports_its_neighbour_is_refused(tmp_path, source, helper):
    project(tmp_path, {"main.py": source.encode(), helper: b""})
    with pytest.raises(UserError, match=f"{helper} would be left out; give the whole folder"):
        main_file.files(tmp_path / "main.py")


def test_a_lone_file_may_have_neighbours_that_it_does_not_import(tmp_path):
    source = b"import network, tmdsmux, time\n"
    project(tmp_path, {"network.py": source, "b.py": b"", "tmdsmux/a.py": b"", "time/a.csv": b""})
    assert main_file.files(tmp_path / "network.py") == {"main.py": source}
