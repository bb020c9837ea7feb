"""What the CEC stories share."""

MANAGED = ("tmds442_managed", "isl54100_managed")


def switched_on(make, board, sources=(), **settings):
    """A bench with these CEC settings, once all that they set off is over."""
    bench = make(board, sources)
    bench.sw.cec(**settings)
    bench.wait(s=6)
    bench.cec(1).frames.clear()
    return bench


def from_switch(bench, output=1):
    return [frame for frame in bench.cec(output).frames if frame[0] == "f"]


def warnings(bench):
    return [text for text in bench.sw.state()["warnings"] if "CEC" in text]


def doctor(bench, capsys):
    capsys.readouterr()
    bench.sw.doctor()
    return [line for line in capsys.readouterr().out.splitlines() if "CEC" in line]


def with_cec(variant, name):
    """A board's file with CEC on output 1, in place of an LED."""
    led = '{ pin = 22, output = 1, mode = "auto" },'
    return variant(name, led, "", "ls_oe = 10", "ls_oe = 10\ncec_a = 22")
