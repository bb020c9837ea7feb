"""The 24C02, and the TCA9546A that it is behind."""

import pytest

from muxctl.loader import Loader

DATA = bytes(range(255, -1, -1))


@pytest.fixture
def bench(bare):
    bench = bare("tmds442_managed")
    alone = Loader()  # they need nothing of MicroPython but the bus
    bench.driver = lambda module: alone.load(f"tmdsmux.drivers.{module}")
    bench.mux = bench.driver("tca9546a").TCA9546A(bench.i2c, 0x70)
    bench.eeprom = bench.driver("eeprom24c02").EEPROM24C02(bench.i2c)
    return bench


@pytest.mark.parametrize("page_bytes", [8, 16])
@pytest.mark.parametrize("channel", [0, 3])
def test_only_the_chosen_store_is_written(bench, channel, page_bytes):
    bench.store(channel + 1).page_bytes = page_bytes
    eeprom = bench.driver("eeprom24c02").EEPROM24C02(bench.i2c, page_bytes)
    bench.mux.select(channel)
    for offset in range(0, 256, page_bytes):
        eeprom.write_page(offset, DATA[offset : offset + page_bytes])
        bench.wait(ms=5)
    assert [n for n in range(4) if bench.store(n + 1).writes] == [channel]
    assert bytes(bench.store(channel + 1).memory) == DATA == eeprom.read(0, 256)
    assert eeprom.read(250, 3) == DATA[250:253]


def test_it_is_not_ready_during_a_write_and_asking_starts_none(bench):
    bench.mux.select(0)
    bench.eeprom.write_page(14, b"ab")
    assert not bench.eeprom.ready()
    with pytest.raises(OSError, match="24C02 at 0x50: no ACK at offset 0x0E"):
        bench.eeprom.read(14, 2)
    bench.wait(ms=5)
    assert bench.eeprom.ready() and bench.eeprom.ready()
    assert (bench.eeprom.read(13, 4), bench.store(1).writes) == (b"\xffab\xff", 1)


@pytest.mark.parametrize(("offset", "count"), [(15, 2), (0, 17), (256, 1), (-1, 1), (0, 0)])
def test_a_write_that_would_wrap_is_refused(bench, offset, count):
    bench.mux.select(0)
    with pytest.raises(ValueError, match="not within one page"):
        bench.eeprom.write_page(offset, bytes(count))
    assert bench.store(1).writes == 0


@pytest.mark.parametrize(("offset", "count"), [(255, 2), (-1, 2), (0, 0)])
def test_a_read_that_would_wrap_is_refused(bench, offset, count):
    with pytest.raises(ValueError, match="not within its 256"):
        bench.eeprom.read(offset, count)


def test_a_dead_bus_is_not_taken_for_a_busy_store(bench):
    bench.circuit.bus.shorted = True
    for action in (bench.eeprom.ready, bench.mux.selected, lambda: bench.mux.select(1)):
        with pytest.raises(bench.driver("chip").ChipError, match="the bus timed out"):
            action()


def test_channels_open_one_at_a_time(bench):
    for channel in (2, 0, None):
        bench.mux.select(channel)
        assert bench.mux.selected() == channel
        assert bench.chip("stores").control == (0 if channel is None else 1 << channel)
    assert not bench.eeprom.ready()
    bench.i2c.writeto(0x70, b"\x05")
    with pytest.raises(OSError, match="several channels are open"):
        bench.mux.selected()


def test_a_channel_that_noise_opened_is_closed_again(bench):
    bench.circuit.bus.flip_in = 0
    with pytest.raises(OSError, match="TCA9546A at 0x70: it holds 0x05, not 0x04"):
        bench.mux.select(2)
    assert bench.chip("stores").control == 0


def test_bad_arguments_say_what_is_allowed(bench):
    with pytest.raises(ValueError, match="0 to 3 or None"):
        bench.mux.select(4)
    with pytest.raises(ValueError, match="0x70 to 0x77"):
        bench.driver("tca9546a").TCA9546A(bench.i2c, 0x50)
    with pytest.raises(ValueError, match="8 or 16"):
        bench.driver("eeprom24c02").EEPROM24C02(bench.i2c, 32)
