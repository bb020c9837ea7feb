"""A user's program keeps files of its own."""

import errno

import pytest

from muxctl.sim.shims.flash import Flash


def test_text_is_written_appended_to_and_read_back():
    flash = Flash()
    flash.os.mkdir("logs")
    for mode, text in (("a", "lost"), ("wt", "Café\n"), ("a", "two\n"), ("ab", b"three")):
        with flash.open("logs/today", mode) as file:
            file.write(text)
    assert flash.open("logs/today", "rt").read() == "Café\ntwo\nthree"
    with pytest.raises(OSError) as raised:
        flash.os.mkdir("logs")
    assert raised.value.args == (errno.EEXIST,)
