"""The emulator harness itself, with bare MicroPython on it."""

import subprocess
import sys
import threading

import pytest
from mpremote.transport_serial import SerialTransport

from muxctl.emulator.pico import EmulatedPico, RemoteError
from muxctl.uf2 import combine

pytestmark = pytest.mark.emulator

PRELUDE = """
import errno, machine, time
from machine import I2C, Pin, SoftI2C
def error(call, *args):
    try:
        call(*args)
    except OSError as e:
        print(errno.errorcode[e.errno])
"""
HARD_BUS = "bus = I2C(0, sda=4, scl=5, freq=400_000, timeout=2000)"
SOFT_BUS = "bus = SoftI2C(sda=Pin(4), scl=Pin(5), freq=100_000, timeout=200)"


class Recorder:
    """A target at 0x2C that refuses the byte 0xEE, and reads as 0xA5, 0xA6 and so on."""

    def __init__(self, pico):
        self.pico, self.stuck, self.next = pico, False, 0xA5
        self.events, self.times_us = [], []

    def note(self, event):
        self.events.append(event)
        self.times_us.append(self.pico.now_us)

    def start(self, address, read):
        self.note((address, read))
        return address == 0x2C

    def write(self, byte):
        self.note(byte)
        return byte != 0xEE

    def read(self):
        self.note("read")
        self.next += 1
        return self.next - 1

    def stop(self):
        self.note("stop")


@pytest.fixture
def pico(image):
    pico = EmulatedPico(image, {"boot.py": PRELUDE.encode()})
    pico.boot()
    return pico


@pytest.fixture
def target(pico):
    target = Recorder(pico)
    pico.attach_i2c(0, target)
    pico.attach_gpio_i2c(4, 5, target)
    return target


def test_exec_returns_output_and_raises_tracebacks(pico):
    assert pico.exec("x = 6") == pico.exec("") == ""
    assert pico.exec("print(x * 7)") == "42\n"
    assert pico.exec(f"print('{'ab' * 1000}')") == "ab" * 1000 + "\n"
    with pytest.raises(RemoteError, match="ZeroDivisionError") as caught:
        pico.exec("print('before'); 1 / 0")
    assert caught.value.output == "before\n"


def test_endless_code_times_out_and_can_be_interrupted(pico):
    with pytest.raises(TimeoutError):
        pico.exec("time.sleep(100)", timeout_ms=50)
    pico.interrupt()
    assert pico.exec("print(1)") == "1\n"
    pico.at(pico.now_us + 20_000, pico.interrupt)
    with pytest.raises(RemoteError, match="KeyboardInterrupt"):
        pico.exec("while True: time.sleep_ms(5)")


def test_two_runs_are_the_same_to_the_cycle(image):
    def run():
        pico = EmulatedPico(image, {})
        assert pico.now_us == 0
        return pico.exec("import time; print(time.ticks_us())"), pico.now_us, pico.busy_us

    assert run() == run()


def test_the_cpu_is_busy_only_while_it_works(pico):
    now_us, busy_us = pico.now_us, pico.busy_us
    pico.run_ms(1000)
    assert pico.now_us - now_us == pytest.approx(1e6, abs=1)
    assert pico.busy_us - busy_us < 10_000
    now_us, busy_us = pico.now_us, pico.busy_us
    pico.exec("for i in range(1, 2000): 12345 // i")
    assert 0.98 < (pico.busy_us - busy_us) / (pico.now_us - now_us) <= 1.0001


def test_soft_reset_runs_boot_py_and_keeps_pins(pico):
    pico.exec("x = 1; Pin(8, Pin.OUT, value=1)")
    pico.soft_reset()
    assert pico.exec("print('x' in globals(), Pin(8).value())") == "False 1\n"


def test_hard_reset_keeps_files_and_releases_pins(pico):
    pico.exec("with open('a', 'w') as f: f.write('kept' * 500)\nPin(8, Pin.OUT, value=1)")
    changes = []
    pico.on_pin(lambda *change: changes.append(change))
    pico.hard_reset()
    assert changes == [(8, None, False)]
    assert pico.exec("print(open('a').read() == 'kept' * 500)") == "True\n"
    assert pico.exec("print(machine.reset_cause() == machine.PWRON_RESET)") == "True\n"
    assert pico.resets == 0


def test_the_watchdog_bites_once_and_keeps_its_scratch_registers(pico):
    pico.exec("machine.mem32[0x4005800C] = 1234; dog = machine.WDT(timeout=100)")
    pico.run_ms(80)
    pico.exec("dog.feed()")
    pico.run_ms(80)
    assert pico.resets == 0
    pico.run_ms(1000)
    assert pico.resets == 1
    code = "print(machine.reset_cause() == machine.WDT_RESET, machine.mem32[0x4005800C])"
    assert pico.exec(code) == "True 1234\n"


def test_usb_comes_back_after_machine_reset(pico):
    with pytest.raises(ConnectionResetError):
        pico.exec("machine.reset()")
    assert pico.exec("print(1)") == "1\n"
    assert pico.resets == 1


def test_pins_report_changes_and_read_back(pico):
    changes = []
    pico.on_pin(lambda *change: changes.append(change))
    assert pico.exec("p = Pin(6, Pin.IN, Pin.PULL_UP); print(p.value())") == "1\n"
    assert changes[-1] == (6, None, True)
    pico.set_pin(6, False)
    assert pico.exec("print(p.value())") == "0\n"
    code = "p.init(Pin.OUT, value=1); print(p.value(), machine.mem32[0xD0000004] >> 6 & 1)"
    assert pico.exec(code) == "1 1\n"
    assert changes[-1] == (6, True, None)
    assert pico.exec("p.init(Pin.IN); print(p.value())") == "0\n"


def test_uart_runs_at_9600_baud_and_lets_the_cpu_sleep(pico):
    pico.exec("uart = machine.UART(0, 9600); uart.write(bytes(range(96)))")
    pico.uart_send(b"x" * 96)
    busy_us = pico.busy_us
    pico.run_ms(50)
    assert 47 <= len(pico.uart_received) <= 49
    assert 47 <= int(pico.exec("print(uart.any())")) <= 51
    pico.run_ms(55)
    assert pico.busy_us - busy_us < 10_000
    assert pico.uart_received == bytes(range(96))
    assert pico.exec("print(uart.read() == b'x' * 96)") == "True\n"


def test_uart_follows_its_divider_and_the_peripheral_clock(pico):
    pico.exec("uart = machine.UART(0, 19200); machine.freq(250_000_000)")
    assert pico.uart_baud == pytest.approx(19200, rel=0.001)
    pico.exec("machine.freq(96_000_000, 96_000_000); uart.write(bytes(96))")
    assert pico.uart_baud == pytest.approx(38400, rel=0.001)
    pico.run_ms(26)
    assert len(pico.uart_received) == 96


def test_flash_erases_and_page_writes_are_reported(pico):
    done = []
    pico.on_flash(done.append)
    pico.exec("import rp2; rp2.Flash().writeblocks(100, bytes(4096))")
    assert done == ["erase"] + ["program"] * 16


TIMED = "began = time.ticks_us()\n{}\nprint(time.ticks_diff(time.ticks_us(), began))"
ERASE = "flash.ioctl(6, 100)"


def timed_ms(pico, code):
    return int(pico.exec(TIMED.format(code))) / 1000


def test_the_flash_takes_its_time_to_erase_and_to_write(pico):
    pico.exec("import rp2; flash, pages = rp2.Flash(), bytes(4096)")
    busy_us = pico.busy_us
    assert 45 < timed_ms(pico, ERASE) < 46
    assert pico.busy_us - busy_us > 45_000
    assert 16 * 0.4 < timed_ms(pico, "flash.writeblocks(100, pages, 0)") < 9
    pico.set_erase_ms(400)
    assert 400 < timed_ms(pico, ERASE) < 401


def test_an_erase_holds_off_the_uart_interrupt_but_not_the_wire(pico):
    pico.exec("import rp2; flash, uart = rp2.Flash(), machine.UART(0, 9600)")
    pico.on_flash(lambda _: pico.uart_send(b"x" * 40))
    assert pico.exec(ERASE + "; time.sleep_ms(20); print(uart.any())") == "32\n"


def test_a_run_can_end_and_the_chip_be_reset_in_the_middle_of_an_erase(pico):
    pico.exec("import rp2; flash = rp2.Flash()")
    pico.set_erase_ms(60_000)
    pico.start(ERASE)
    now_us = pico.now_us
    pico.run_ms(20)
    assert pico.now_us - now_us == pytest.approx(20_000, abs=1)
    pico.hard_reset()
    assert pico.exec("print(1)") == "1\n"


def test_a_slower_cpu_leaves_timers_and_wires_at_their_true_speed(pico, image):
    slow = EmulatedPico(image, {"boot.py": PRELUDE.encode()}, slowdown=3)
    work = "for i in range(2000): pass"
    assert timed_ms(slow, work) == pytest.approx(3 * timed_ms(pico, work), rel=0.02)
    now_us, busy_us = slow.now_us, slow.busy_us
    slow.exec(work)
    assert slow.busy_us - busy_us == pytest.approx(slow.now_us - now_us, rel=0.02)
    now_us = slow.now_us
    assert 200 <= timed_ms(slow, "time.sleep_ms(200)") < 202
    assert slow.now_us - now_us == pytest.approx(200_000, rel=0.1)
    target = Recorder(slow)
    slow.attach_i2c(0, target)
    slow.exec(HARD_BUS + "; bus.writeto(0x2C, b'a')")
    assert target.times_us[1] - target.times_us[0] == pytest.approx(22.5, rel=0.01)
    slow.exec("machine.WDT(timeout=100)")
    slow.run_ms(95)
    assert slow.resets == 0
    slow.run_ms(10)
    assert slow.resets == 1


@pytest.mark.parametrize("bus", [HARD_BUS, SOFT_BUS], ids=["hardware", "bit-banged"])
def test_i2c_transfers(pico, target, bus):
    pico.exec(bus)
    assert pico.exec("print(bus.readfrom_mem(0x2C, 3, 2).hex())") == "a5a6\n"
    assert target.events == [(0x2C, False), 3, (0x2C, True), "read", "read", "stop"]
    target.events.clear()
    assert pico.exec(r"print(bus.writeto(0x2C, b'\x01\xee\x02'))") == "1\n"
    assert target.events == [(0x2C, False), 1, 0xEE, "stop"]
    missing = "EIO\n" if bus == HARD_BUS else "ENODEV\n"
    assert pico.exec("error(bus.writeto, 9, b'a'); error(bus.readfrom, 9, 1)") == missing * 2
    assert pico.exec("print(bus.readfrom(0x2C, 1).hex(), bus.scan())") == "a7 [44]\n"


def test_i2c_takes_wire_time_at_the_system_clock(pico, target):
    pico.exec(HARD_BUS + "; bus.writeto(0x2C, b'a')")
    assert pico.i2c_hz(0) == pytest.approx(400_000, rel=0.01)
    start_us, byte_us, stop_us = target.times_us
    assert (byte_us - start_us, stop_us - byte_us) == pytest.approx((22.5, 2.5), rel=0.01)
    pico.exec("machine.freq(252_000_000)")
    assert pico.i2c_hz(0) == pytest.approx(806_000, rel=0.01)
    pico.exec(HARD_BUS)
    assert pico.i2c_hz(0) == pytest.approx(400_000, rel=0.01)


def test_a_stuck_bus_times_out_until_the_block_is_set_up_again(pico, target):
    pico.exec(HARD_BUS)
    target.stuck = True
    code = "error(bus.writeto, 0x2C, b'a'); error(bus.readfrom, 0x2C, 1); print(Pin(4).value())"
    assert pico.exec(code) == "ETIMEDOUT\nETIMEDOUT\n0\n"
    target.stuck = False
    assert pico.exec(HARD_BUS + "; print(bus.writeto(0x2C, b'a'))") == "1\n"
    assert target.events == [(0x2C, False), ord("a"), "stop"]


def test_a_clock_held_low_stops_bit_banged_i2c(pico, target):
    pico.exec(SOFT_BUS)
    pico.set_pin(5, False)
    assert pico.exec("error(bus.readfrom, 0x2C, 1)") == "ETIMEDOUT\n"
    assert target.events == []
    pico.set_pin(5, True)
    assert pico.exec("print(bus.readfrom(0x2C, 1).hex())") == "a5\n"


def test_a_combined_image_boots_over_an_older_file_system(image, tmp_path):
    pico = EmulatedPico(image, {"old/a.py": b"old", "lib/deep/m.py": b"x = 'old'"})
    pico.exec("for i in range(3):\n with open('lib/deep/n', 'w') as f: f.write('n')")
    combined = tmp_path / "combined.uf2"
    combined.write_bytes(combine(image, {"boot.py": b"import deep.m", "lib/deep/m.py": b"x = 7"}))
    pico.copy_uf2(combined)
    code = "import os; print(deep.m.x, os.listdir(), os.listdir('lib/deep'))"
    expected = "7 ['boot.py', 'lib'] ['m.py']\n"
    assert pico.exec(code) == EmulatedPico(combined).exec(code) == expected


def test_mpremote_works_on_the_serial_port(pico, tmp_path):
    source = tmp_path / "m.py"
    source.write_text("answer = 42\n" + "# padding\n" * 100)
    with pico.serial_port() as path:
        command = ["connect", path, "cp", source, ":m.py", "+", "exec", "import m; print(m.answer)"]
        done = subprocess.run(
            [sys.executable, "-m", "mpremote", *command], capture_output=True, text=True
        )
        assert (done.returncode, done.stderr, done.stdout.split()[-1]) == (0, "", "42")
        transport = SerialTransport(path)
        transport.enter_raw_repl(soft_reset=False)
        with pico.paused():
            pico.set_pin(6, True)
        assert transport.eval("Pin(6, Pin.IN).value()") == 1
        transport.close()


def test_an_error_in_the_background_is_raised_on_leaving(pico):
    def fail():
        reached.set()
        raise AssertionError("a model objects")

    reached = threading.Event()
    pico.at(pico.now_us + 1000, fail)
    with pytest.raises(AssertionError, match="a model objects"), pico.serial_port():
        reached.wait()
