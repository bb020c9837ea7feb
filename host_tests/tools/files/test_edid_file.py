"""EDID files as people have them: each gives the binary's bytes, or a message with the cause."""

import base64
import io
import json
import plistlib
import pprint
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from muxctl.edid_file import MAX_BYTES, codec, describe, displays, forms, read_edid
from muxctl.edid_file.codec import decode
from muxctl.edid_file.dump import DumpError
from muxctl.errors import UserError
from muxctl.sim.edids import make_edid
from support.edid_judge import COLLECTION, FOLDER, needs_real, patched
from support.served import in_process

HALL = make_edid("Hall")
DESK = make_edid("Desk", blocks=1)
EDIDS = {
    "two blocks, with rows that repeat": HALL,
    "one block": DESK,
    "three blocks": make_edid("Wall", blocks=3),
    "a text column like hex": patched(
        HALL, {160: b"00 11 22 33 44 5abcdef0123456789/* 'a' // # |:=\\"}
    ),
    "a bad checksum": HALL[:-1] + b"\x55",
    "a missing block": HALL[:128],
}


def rows(raw, form, width=16, gap=" ", byte="{:02x}"):
    """`form` for each row, given its offset `at`, number `n`, `hex` and `text`."""
    lines = []
    for at in range(0, len(raw), width):
        row = raw[at : at + width]
        text = "".join(chr(b) if 32 <= b < 127 else "." for b in row)
        lines.append(
            form.format(at=at, n=at // width, hex=gap.join(map(byte.format, row)), text=text)
        )
    return "\n".join(lines) + "\n"


def by_block(raw, form):
    return "".join(form(at // 128, raw[at : at + 128]) for at in range(0, len(raw), 128))


def xrandr(raw, port="HDMI-1"):
    digits = rows(raw, "\t\t{hex}", gap="")
    return (
        f"{port} connected\n\tIdentifier: 0x42\n\tEDID: \n{digits}\tBorder: 10\n\trange: (0, 9)\n"
    )


def old_edid_decode(raw):
    fields = {"header": raw[:8], "serial number": raw[8:18], "descriptor 1": raw[18:127]}
    lines = "".join(f"{label}:   {data.hex(' ')}\n" for label, data in fields.items())
    return f"Extracted contents:\n{lines}checksum:   {raw[127:].hex(' ')}\n\nEDID version: 1.3\n"


def intel_hex(raw):
    records = [bytes([16, *at.to_bytes(2), 0, *raw[at : at + 16]]) for at in range(0, len(raw), 16)]
    return "".join(f":{r.hex().upper()}{-sum(r) % 256:02X}\n" for r in records) + ":00000001FF\n"


def registry(raw):
    value = (
        ",\\\n  ".join(textwrap.wrap(raw.hex(" "), 74)).replace(" ", ",").replace("\n,,", "\n  ")
    )
    key = r"[HKEY_LOCAL_MACHINE\SYSTEM\CurrentControlSet\Enum\DISPLAY\SIM0001\1\Device Parameters]"
    return f'Windows Registry Editor Version 5.00\n\n{key}\n"EDID"=hex:{value}\n"Other"=hex:02,03\n'


HEADINGS = " ".join(f"{n:02X}" for n in range(16))
I2CDUMP = "     " + "  ".join("0123456789abcdef") + "    0123456789abcdef\n"
FORMS = {
    "binary": lambda raw: raw,
    "xrandr": lambda raw: f"Screen 0: minimum 8 x 8\n{xrandr(raw)}DP-1 disconnected\n",
    "edid-decode": lambda raw: (
        "EDID (hex):\n\n" + by_block(raw, lambda _, b: rows(b, "{hex}") + "\n")
    ),
    "old edid-decode": old_edid_decode,
    "xorg log": lambda raw: (
        rows(raw, "[  12.{n:03}] (II) modeset(0): \t{hex}", gap="")
        + "[  13.000] (II) modeset(0): Printing probed modes\n"
    ),
    "kernel log": lambda raw: rows(raw, "[    1.{n:06}] \t[00] BAD  {hex}"),
    "kernel log with offsets": lambda raw: rows(raw, "[ 1.{n:06}] edid: {at:08x}: {hex}  {text}"),
    "upper case": lambda raw: raw.hex().upper(),
    "colons": lambda raw: raw.hex(":"),
    "dashes": lambda raw: raw.hex("-"),
    "wrapped inside a byte": lambda raw: textwrap.fill(raw.hex(), 75),
    "no leading zeros": lambda raw: rows(raw, "{hex}", byte="{:x}"),
    "c array": lambda raw: f"char edid[] = {{{', '.join(map(hex, raw))}}};",
    "0X": lambda raw: ",".join(f"0X{byte:02X}" for byte in raw),
    "c with comments": lambda raw: (
        "u8 edid[256] = {\n"
        + rows(
            raw, "  /* 0x{at:02x} */ {hex}, // 0{n} bad\n  /* 12 34\n 56 */", 8, ", ", "0x{:02x}"
        )
        + "};\nint size = 10;\n"
    ),
    "a comment on each byte": lambda raw: rows(raw, "{hex}, # byte {n}", 1, byte="0x{:02X}"),
    "in a comment": lambda raw: "/*\n" + rows(raw, " * {hex}") + " */\n",
    "assembler": lambda raw: rows(raw, "\tdb {hex} ; row {n}", 8, ",", "{:02X}h"),
    "c string": lambda raw: rows(raw, '  "{hex}"', gap="", byte="\\x{:02x}"),
    "hex offsets": lambda raw: rows(raw, "0x{at:04X}: {hex}"),
    "decimal offsets": lambda raw: rows(raw, "{at:3} {hex}"),
    "decimal offsets, ten to a row": lambda raw: rows(raw, "{at:03} | {hex}", 10),
    "octal offsets": lambda raw: rows(raw, "{at:07o} {hex}", 8),
    "an address": lambda raw: rows(bytes(0xA00) + raw, "{at:04x}h: {hex} ; {text}")[
        -len(raw) // 16 * 74 :
    ],
    "row numbers": lambda raw: rows(raw, "{n}: {hex}"),
    "a text column alone": lambda raw: rows(raw, "{hex}  {text}"),
    "markdown": lambda raw: rows(raw, "| {at:02x} | {hex} |", gap=" | "),
    "spreadsheet": lambda raw: rows(raw, '"{hex}"', gap='";"'),
    "i2cdump": lambda raw: I2CDUMP + rows(raw, "{at:02x}: {hex}    {text}"),
    "phoenix": lambda raw: (
        f"EDID BYTES:\n0x   {HEADINGS}\n    {'-' * 48}\n"
        + rows(raw, "{at:02X} | {hex}", byte="{:02X}")
    ),
    "a table for each block": lambda raw: by_block(
        raw, lambda n, b: f"\nBlock {n}\n     {HEADINGS}\n" + rows(b, "{at:02X} | {hex}")
    ),
    "a title for each block": lambda raw: by_block(
        raw, lambda n, b: f"Block {n}:\n" + rows(b, "{hex}")
    ),
    "powershell": lambda raw: rows(raw, "{hex}", 1, byte="{}"),
    "json numbers": lambda raw: json.dumps({"edid": list(raw), "port": 2}),
    "intel hex": intel_hex,
    "registry": registry,
    "reg query": lambda raw: (
        f"    EDID    REG_BINARY    {raw.hex().upper()}\n\nEnd of search: 1 match"
    ),
    "inf": lambda raw: by_block(
        raw, lambda n, b: f'HKR,EDID_OVERRIDE,"{n}",0x01,' + rows(b, "{hex}", 128, ",", "0x{:02X}")
    ),
    "base64": lambda raw: base64.encodebytes(raw).decode() + "\nThanks\n",
    "base64 in json": lambda raw: json.dumps([base64.encodebytes(raw).decode()]).replace(
        "/", "\\/"
    ),
    "property list": lambda raw: plistlib.dumps({"IODisplayEDID": raw, "Z": b"1"}).decode(),
    "binary property list": lambda raw: plistlib.dumps({"E": raw, "Z": 1}, fmt=plistlib.FMT_BINARY),
    "ioreg": lambda raw: f'  | |   "IODisplayEDID" = <{raw.hex()}>\n  | |   "DisplayID" = 10\n',
    "sw.display()": lambda raw: f">>> sw.display(1)\n{decode(raw)}\n>>> ",
    "sw.display(), wrapped": lambda raw: textwrap.fill(str(decode(raw)), 80),
    "sw.display(), pretty": lambda raw: pprint.pformat(decode(raw)),
    "sw.edid()": lambda raw: f">>> sw.edid(1)\n{raw}\n>>> ",
    "--json": lambda raw: json.dumps(decode(raw), indent=2),
}
SAVED = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16, crlf": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "code page": lambda text: f"Écran du café\n\n{text}\n\x1a".encode("cp1252"),
    "double spaced": lambda text: text.replace("\n", " \n\n").encode(),
    "in a message": lambda text: f"It says:\n```\n{text}\n```\nadded a 2nd cable\n".encode(),
}
TOOLS = [
    *("xxd", "xxd -a", "xxd -p", "xxd -i", "xxd -u -g1", "xxd -c 32", "xxd -c 12", "xxd -d"),
    *("xxd -e", "xxd -e -g8", "xxd -b -c 8", "xxd -c 256"),
    *("od", "od -b", "od -x", "od -tx1", "od -Ax -tx1z", "od -Ad -tu1", "od -tx4", "od -tx8"),
    *("od -An -v -tx1", "od -An -v -tx1z", "hexdump", "hexdump -C", "hexdump -x", "base64"),
]


def saved(tmp_path, content):
    path = tmp_path / "dump"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def run(command, *arguments):
    if not shutil.which(command.split()[0]):
        pytest.skip(f"{command.split()[0]} is not installed")
    return subprocess.run([*command.split(), *arguments], capture_output=True, check=True).stdout


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_bytes_of_the_binary(form, tmp_path):
    for name, raw in EDIDS.items():
        assert read_edid(saved(tmp_path, FORMS[form](raw))) == raw, name
    if isinstance(text := FORMS[form](HALL), str):
        for name, save in SAVED.items():
            assert read_edid(saved(tmp_path, save(text))) == HALL, name


@pytest.mark.parametrize("command", TOOLS)
def test_what_real_tools_write(command, tmp_path):
    for name, raw in EDIDS.items():
        assert read_edid(saved(tmp_path, run(command, saved(tmp_path, raw)))) == raw, name


@pytest.mark.parametrize("form", ["ihex", "srec"])
@pytest.mark.parametrize("address", ["0", "0x800ff80"])
def test_what_objcopy_writes(form, address, tmp_path):
    out = tmp_path / "out"
    run(f"objcopy -I binary -O {form} --change-addresses {address}", saved(tmp_path, HALL), out)
    assert read_edid(out) == HALL


@pytest.mark.parametrize("form", ["binary", "i2cdump", "edid-decode", "intel hex", "base64"])
@pytest.mark.parametrize("whole", [DESK * 2, DESK + b"\xff" * 128, DESK + bytes(384)])
def test_a_read_past_the_end_changes_nothing(form, whole, tmp_path):
    assert read_edid(saved(tmp_path, FORMS[form](whole))) == DESK


@pytest.mark.parametrize("form", ["xrandr", "i2cdump", "hex offsets", "registry", "base64"])
def test_a_quoted_message(form, tmp_path):
    assert read_edid(saved(tmp_path, textwrap.indent(FORMS[form](HALL), "> "))) == HALL


@needs_real
def test_real_dumps_give_one_of_the_real_edids():
    dumps = [path for folder in FOLDER.rglob("dumps") for path in folder.iterdir()]
    if not dumps:
        pytest.skip("TMDSMUX_EDIDS has no folder named dumps")
    found = {read_edid(path) for path in dumps}
    assert len(found) == 1
    assert found <= {path.read_bytes() for path in COLLECTION}


TEXTS = [text for form in FORMS.values() if isinstance(text := form(HALL), str)]


@settings(max_examples=600)
@given(st.sampled_from(TEXTS), st.sampled_from(["lose", "double", "cut", "typo"]), st.randoms())
def test_a_damaged_dump_never_passes_for_another_display(text, damage, random):
    lines = text.splitlines(keepends=True)
    n, at = random.randrange(len(lines)), random.randrange(len(text))
    text = {
        "lose": "".join(lines[:n] + lines[n + 1 :]),
        "double": "".join(lines[: n + 1] + lines[n:]),
        "cut": text[:at],
        "typo": text[:at] + "?" + text[at + 1 :],
    }[damage]
    try:
        found = forms.find(text.encode())
    except DumpError as error:
        assert str(error).startswith("line ")
        return
    # With a whole block gone, what is left reads as the binary of that block would.
    for raw in set(found) - {HALL, HALL[:128]}:
        # A byte that is spelt as another, such as 0x9 for 0x98, can only show in the checksum.
        assert sum(a != b for a, b in zip(raw, HALL, strict=False)) == 1
        assert decode(raw)["errors"]


def without(text, line):
    lines = text.splitlines(keepends=True)
    return "".join(lines[: line - 1] + lines[line:])


TABLE = rows(HALL, "{at:02x}: {hex}    {text}")
PLAIN = rows(HALL, "{hex}")
REFUSED = {
    "missing": (None, "cannot read it"),
    "empty": (b"", "no EDID found: it is empty"),
    "prose": ("An EDID starts 00 ff ff ff ff ff ff 00.\n", "no EDID found"),
    "other binary": (bytes(range(256)), "no EDID found"),
    "copied as text": (HALL.replace(b"\n", b"\r\n"), "copy it as binary"),
    "a lost row": (without(TABLE, 4), "line 4: offset 40 does not follow on"),
    "a lost plain row": (without(PLAIN, 4), "line 1: .* has 240 bytes"),
    "a lost byte": (TABLE.replace("30: 01 ", "30: "), "line 4: the row does not have 16 bytes"),
    "a gained byte": (TABLE.replace("30: 01 ", "30: 01 01 "), "line 4: the row does not have 16"),
    "a lost digit": (HALL.hex()[:99] + HALL.hex()[100:], "line 1: .* lost or gained a digit"),
    "a failed read": (TABLE.replace("30: 01 01", "30: 01 XX"), "line 4: cannot read 'XX'"),
    "a typo that starts a block": (PLAIN.replace("\n02 03", "\nO2 03"), "line 9: cannot read 'O2'"),
    "a typo in the first row": (PLAIN.replace(" 4d 2d", " 4O 2d"), "line 1: cannot read '4O'"),
    "a star with no offsets": (PLAIN[: 48 * 11] + "*\n" + PLAIN[-48:], "line 12: .* use od -v"),
    "a bad record": (intel_hex(HALL).replace(":10001000", ":10001100"), "line 2: .* checksum"),
    "a lost record": (without(intel_hex(HALL), 3), "line 3: .* 0x30, where 0x20 is next"),
    "oversize": (HALL + bytes(MAX_BYTES), "limit of 1 MiB"),
    "too many lines": ("\n" * 60_000 + PLAIN, "limit of 50000 lines"),
    "too many copies": (PLAIN * 300, "limit of 256 EDIDs"),
    "too many displays": (b"".join(make_edid(f"{n}") for n in range(65)), "limit of 64 displays"),
    "two dumps": (xrandr(HALL) + xrandr(make_edid("Desk")), r"2 EDIDs \(Hall, Desk\)"),
    "two binaries, one cut": (HALL[:128] + make_edid("Desk"), "2 EDIDs"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_bad_input_is_refused_in_one_line(case, tmp_path):
    content, message = REFUSED[case]
    path = tmp_path / "dump" if content is None else saved(tmp_path, content)
    with pytest.raises(UserError, match=message) as caught:
        read_edid(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("form", [form for form in FORMS if form != "binary property list"])
def test_several_displays_are_all_found(form, tmp_path):
    first, second = FORMS[form](HALL), FORMS[form](DESK)
    path = saved(tmp_path, first + ("\n" if isinstance(first, str) else b"") + second)
    assert [display.raw for display in displays(path)] == [HALL, DESK]


def test_a_display_is_picked_by_number_connector_or_name(tmp_path):
    path = saved(tmp_path, xrandr(HALL) + "DP-1 disconnected\n" + xrandr(DESK, "DP-2"))
    assert [read_edid(path, choice) for choice in ("1", "2", "dp-2", "Hall")] == [
        HALL,
        DESK,
        DESK,
        HALL,
    ]
    with pytest.raises(UserError, match=r"no display is called '3'; give 1 to 2 \(Hall, Desk\)"):
        read_edid(path, "3")

    listed = in_process("edid", path)
    assert listed.returncode == 0
    assert (
        "Display 1: Hall on HDMI-1" in listed.stdout and "Display 2: Desk on DP-2" in listed.stdout
    )
    assert [d["connector"] for d in json.loads(in_process("edid", path, "--json").stdout)] == [
        "HDMI-1",
        "DP-2",
    ]
    assert "no display is called" in in_process("edid", path, "--display", "none").stderr
    picked = in_process("edid", path, "--display", 2, "--json", "--out", tmp_path / "desk.bin")
    assert json.loads(picked.stdout) == decode(DESK)
    assert (tmp_path / "desk.bin").read_bytes() == DESK


def test_standard_input_is_described(monkeypatch):
    raw = patched(HALL, {54: bytes.fromhex("011d8018711c1620582c2500c48e2100009e")})[:128]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(raw)))
    assert describe(codec.decode(read_edid(Path("-")))).splitlines() == [
        "Manufacturer:   SIM",
        "Name:           Hall",
        "Preferred mode: 1920x1080i at 60 Hz, 74.25 MHz",
        "Highest clock:  170 MHz",
        "Interface:      unknown",
        "Blocks:         2",
        "Error:          Short read: 128 of 256 bytes.",
    ]
