from muxctl import board
from muxctl.sim.bench import Bench


def test_erases_count_from_the_install_and_outlive_a_power_cycle():
    bench = Bench(board.load("tmds442_4x2"), boot=False)
    assert bench.erases == 0
    bench.pico.flash.write("/big", bytes(3 * 4096))
    written = bench.erases
    assert written >= 3
    bench.power_cycle()
    assert bench.erases >= written
