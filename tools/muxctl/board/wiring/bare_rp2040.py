"""The flash, crystal and USB socket that a Pico has on it, for a board with a bare RP2040.

The circuit is the minimal design of Raspberry Pi's "Hardware design with RP2040". power.py has
the supplies.
"""

from muxctl.board.wiring import catalogue
from muxctl.board.wiring.netlist import GND, V3, Netlist, series, shunt


def wire(net: Netlist) -> None:
    chip = net.controller
    flash = net.part(catalogue.FLASH, "FLASH")
    for line in range(4):
        flash.fix("QSPI", flash[f"IO{line}"], chip[f"QSPI_SD{line}"])
    flash.fix("QSPI", flash["CLK"], chip["QSPI_SCLK"])
    flash.fix("QSPI", flash["CS"], shunt(catalogue.PULL, V3), chip["QSPI_SS"])
    flash.fix("BOOTSEL", flash["CS"], series(catalogue.BOOT_SERIES), series(catalogue.BUTTON), GND)
    flash.supply(flash.main, V3)

    crystal = net.part(catalogue.CRYSTAL, "XTAL")
    crystal.fix("clock", crystal["X1"], chip["XIN"])
    crystal.fix("clock", crystal["X2"], series(catalogue.CRYSTAL_SERIES), chip["XOUT"])
    for pin in ("X1", "X2"):
        crystal.fix("load", crystal[pin], series(catalogue.CRYSTAL_LOAD), GND)
    crystal.fix("ground", crystal["GND"], chip["TESTEN"], GND)

    usb = net.part(catalogue.USB, "USB")
    for socket_pin, chip_pin, ending in (("D+", "USB_DP", "P"), ("D-", "USB_DM", "N")):
        usb.fix("data", usb[socket_pin], series(catalogue.USB_SERIES), chip[chip_pin])
        net.pair_names[usb.main, socket_pin] = f"D_{ending}"
        net.pair_names[chip, chip_pin] = f"USB_{ending}"
    usb.fix("ground", usb["GND"], usb["shell"], GND)
