"""A board file past a limit gets a short refusal, and one just inside it is read."""

import pytest

from muxctl import board
from muxctl.errors import UserError
from support import ROOT

GOOD = (ROOT / "boards" / "isl54100_4x1.toml").read_text()


def refusal(tmp_path, text):
    (tmp_path / "b.toml").write_text(text, "utf-8")
    with pytest.raises(UserError) as caught:
        board.load(str(tmp_path / "b.toml"))
    return caught.value.args


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a." * 20_000 + "a = 1", "line 1: it is nested too deep; the limit is 8"),
        ("\n[" + '"a" . ' * 20_000 + "a]", "line 2: it is nested too deep"),
        ("[[" + "''." * 20_000 + "a]]", "too deep"),
        ("a = " + "{a=" * 20_000, "too deep"),
        ('a = """\\"""" # "\n' + "a." * 9 + "a = 1", "line 2: it is nested too deep"),
        ("k" * 65 + " = 1", "the limit is 64 characters"),
        ('"' + "k " * 33 + '" = 1', "the limit is 64 characters"),
        ("format = 0x" + "F" * 100_000, "the limit is 64 characters"),
        ("".join(f"k{n}=1\n" for n in range(18_000)), "too many keys and values"),
        ('a = "a' + "\u0301\u0316" * 60_000 + '"', "too many accents; the limit is 30"),
        ("pull_ups = [" + "1," * 161 + "]", "there are 161, and the limit is 160"),
        (GOOD + "[[links]]\n" * 129, "there are 129, and the limit is 128"),
        ('a = "' + '\\"' * 100_000, "not valid TOML"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_past_a_limit_is_refused_in_one_short_line(tmp_path, text, cause):
    (line,) = refusal(tmp_path, text)
    assert cause in line and len(line) < len(str(tmp_path)) + 120


def test_only_so_many_problems_are_shown(tmp_path):
    lines = refusal(tmp_path, "".join(f"k{n}=1\n" for n in range(5000)) + GOOD)
    assert len(lines) == 31 and lines[-1].endswith("there are more problems; mend these 30 first")


def test_a_long_value_is_not_echoed_whole(tmp_path):
    (line,) = refusal(tmp_path, GOOD.replace("0x30", f'0x30\npll_khz = "{"x" * 200_000}"'))
    assert "pll_khz must be one of" in line and len(line) < len(str(tmp_path)) + 700


def test_comments_and_strings_count_towards_no_limit(tmp_path):
    noise = "a.b.c.d.e.f.g.h.i.j [[[[[[[[[[ " + "x" * 100
    text = GOOD.replace("Four inputs", noise).replace('name = "', "name = '''[[[[[[[[[[''' # ")
    (tmp_path / "b.toml").write_text(f'# {noise} "\n{text}')
    assert board.load(str(tmp_path / "b.toml")).spec.description.startswith(noise)


def test_control_and_direction_characters_in_names_are_spelt_out(tmp_path):
    name = r"m\u202e\u001b\n"
    text = GOOD.replace("chips.mux", f'chips."{name}"').replace("mux.in", f"{name}x.in", 1)
    lines = refusal(tmp_path, text.replace("hpd = 16", f'hpd = "{name}.P00"'))
    assert all(line.isprintable() for line in lines) and any(r"\u202e" in line for line in lines)
