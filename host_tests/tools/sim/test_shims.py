"""The shims do what MicroPython's rp2 port does, where that is unwelcome too."""

import pytest

from muxctl.sim.bench.rig import DatasheetViolation
from muxctl.sim.shims.flash import Flash, PowerCut


@pytest.fixture
def idle(make):
    return make(boot=False)


def open_uart(bench, baud):
    machine = bench.pico.machine
    return machine.UART(0, baud, tx=machine.Pin(0), rx=machine.Pin(1))


@pytest.mark.parametrize(
    ("baud", "intact"), [(9600, True), (9800, True), (10_400, False), (115_200, False)]
)
def test_a_wrong_baud_rate_garbles_both_ways(idle, baud, intact):
    uart = open_uart(idle, baud)
    uart.write(b"Status1.")
    reply = idle.send(b"Status1.")
    assert (reply == b"Status1.", uart.read() == b"Status1.") == (intact, intact)


def test_bytes_arrive_at_line_speed(idle):
    uart = open_uart(idle, 9600)
    idle.pico.uart_send(bytes(100))
    idle.wait(ms=50.5)
    assert uart.any() == 48


def test_the_uart_follows_only_the_peripheral_clock(idle):
    uart = open_uart(idle, 9600)
    idle.pico.machine.freq(200_000_000)
    idle.send(b"ok")
    assert uart.read() == b"ok"
    idle.pico.machine.freq(200_000_000, 200_000_000)
    idle.send(b"ok")
    assert uart.read() != b"ok"
    uart.init(9600)
    idle.send(b"ok")
    assert uart.read() == b"ok"


def test_i2c_speeds_up_with_the_system_clock(idle):
    machine = idle.pico.machine
    i2c = machine.I2C(0, sda=4, scl=5)
    with pytest.raises(ValueError, match="cannot change frequency"):
        machine.freq(123_456_000)
    machine.freq(200_000_000)
    i2c.readfrom(0x2C, 1)
    with pytest.raises(DatasheetViolation, match="640 kHz"):
        idle.check()


def test_what_a_callback_schedules_runs_after_it(idle):
    schedule, order = idle.pico.loader.load("micropython").schedule, []

    def first(_):
        for number in range(8):
            schedule(order.append, number)
        with pytest.raises(RuntimeError, match="queue full"):
            schedule(order.append, 8)
        order.append("first")

    schedule(first, None)
    assert order == ["first", *range(8)]


def test_machine_reset_ends_the_callback_and_starts_the_firmware_again(bench):
    machine, old, went_on = bench.pico.machine, bench.pico.globals["sw"], []
    machine.Timer(period=5, callback=lambda _: went_on.append(machine.reset()))
    bench.wait(ms=100)
    assert bench.pico.globals["sw"] is not old and not went_on


def test_a_file_changed_in_place_is_old_or_new_after_a_power_cut():
    old, new, found = b"a" * 3000, b"ab" + b"c" * 2000 + b"a" * 998, set()
    for write in range(40):
        flash = Flash()
        flash.write("f", old)
        flash.cut_power_at(write)
        try:
            with flash.open("f", "r+b") as file:
                file.seek(1)
                file.write(new[1:2002])
        except PowerCut:
            assert flash.read("f") in (old, new)
        found.add(flash.read("f"))
    assert found == {old, new}
    with pytest.raises(OSError):
        flash.open("missing", "r+b")
