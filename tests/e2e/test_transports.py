# SPDX-License-Identifier: GPL-2.0
"""What is special about serdev, I2C, USB and the baud rate."""

import errno

import pytest
from helpers import Keys, Watchdog, fails_with, settles_to, stays, taps

from emulator import Thermometer
from emulator.protocol import REPLY, Command
from rig.dut import I2C_BUS
from rig.tools import until


@pytest.mark.qemu
@pytest.mark.any_kernel
def test_serdev_autoloads_from_acpi_and_starts_at_current_speed(wire, machine, monkeypatch):
    machine.attempt("rmmod cfa_serdev")
    dut = wire("serdev", "cfa633", baud=115200)
    line, receive, rates = dut.line, dut.line.received, []
    monkeypatch.setattr(line, "received",
                        lambda data, when: (rates.append(line.host_baud), receive(data, when)))
    dut.port = "serial0-0"
    machine.sh("modprobe $(cat /sys/bus/serial/devices/serial0-0/modalias)")
    assert dut.wait().show("described")[0] == "described"
    assert (rates[0], dut["baud"]) == (115200, "115200")


@pytest.mark.qemu
@pytest.mark.any_kernel
def test_i2c_binds_from_acpi_with_its_keycodes(wire, machine):
    machine.attempt("rmmod cfa_test_i2c cfa_i2c")
    dut = wire("i2c")
    machine.sh("modprobe cfa_test_i2c described=1")
    device = machine.find(f"{I2C_BUS}/i2c-PRP*")
    dut.port = device.split("/")[-1]
    machine.sh(f"modprobe $(cat {device}/modalias)")
    keys = Keys(dut.wait("cfa_keypad"))
    dut.panel.tap("down")
    until(keys.events, [(0x101, 1), (0x101, 0)])
    machine.sh("rmmod cfa_test_i2c")


def test_i2c_keeps_to_each_commands_wait_and_never_sets_the_address(wire, machine):
    dut = wire("i2c", onewire={5: Thermometer(30)}).attach()
    dut.show("text\033[L-")
    machine.write("/sys/bus/nvmem/devices/cfa0/nvmem", "flash")
    dut["onewire/transaction"] = "5 9 be"
    dut["save_boot_state"] = 1
    assert dut["hwmon/temp6_input"] == "30000"
    dut["reboot"] = 1
    until(lambda: dut.panel.reboots, 1)
    settles_to(dut, "link", "up")
    assert not machine.glob(dut.path("baud"))
    dut.detach()
    assert {Command.WRITE_FLASH, Command.SAVE_BOOT_STATE, Command.RESET,
            Command.SET_BACKLIGHT, Command.READ_TEMPERATURE, Command.ONEWIRE_TRANSACTION} \
        <= {entry.code for entry in dut.panel.log}
    assert dut.line.early_reads == 0
    assert not dut.panel.received(Command.SET_BAUD_RATE, Command.SET_TEMP_REPORTS,
                                  Command.SET_KEY_REPORTS)


def test_i2c_survives_nacks_and_a_slow_panel_without_taking_a_stale_reply(wire, machine):
    dut = wire("i2c").attach()
    dut.line.nack_rate, dut.line.slowness = 0.2, 0.02
    for level in (1, 0, 1, 1, 0, 1, 0, 0):
        dut.panel.drive(0, level)
        assert machine.sh("gpioget cfa0 0 && gpioget cfa0 0").split() == [str(level)] * 2
    for n in range(8):
        dut.panel.flash = bytes([n]) * 16
        assert dut["/sys/bus/nvmem/devices/cfa0/nvmem"] == chr(n) * 16
    assert dut.show("one\ntwo") == ["one", "two"]
    assert dut.line.nacks and dut.line.stale_reads


def test_i2c_polls_keys_only_while_they_are_read_and_loses_no_tap(wire, machine):
    machine.write("/sys/module/cfa_keypad/parameters/buttons", 1)
    dut = wire("i2c").attach()
    dut.panel.tap("exit")
    stays(lambda: dut.panel.received(Command.READ_KEYS), [], 0.3)

    keys = Keys(dut)
    dut.panel.tap("up")
    until(keys.events, [(0x100, 1), (0x100, 0)])
    keys.close()
    polls = len(dut.panel.received(Command.READ_KEYS))
    stays(lambda: len(dut.panel.received(Command.READ_KEYS)) <= polls + 1, True, 0.5)


@pytest.mark.qemu
@pytest.mark.parametrize("holder", [False, True])
def test_the_ftdi_latency_is_removed_and_put_back(wire, machine, holder):
    dut = wire("usb")
    dut.port = dut.make_port()
    timer = f"/sys/bus/usb-serial/devices/{dut.port}/latency_timer"
    machine.write(timer, 16)
    if holder:
        dut.holder = machine.spawn(f"exec ldattach -d 29 /dev/{dut.port}")
    else:
        machine.write("/sys/class/cfa/attach", dut.port)
    dut.wait()
    assert machine.read(timer) == "1"
    machine.py(f"kill({dut.holder})" if holder else
               f"write('/sys/class/cfa/detach', {dut.port!r})")
    assert machine.read(timer) == "16"

    # The vendor request that sets the timer, as the adapter got it
    machine.unplug_usb()
    assert [value for kind, request, value in machine.usb_control_requests()
            if (kind, request) == (0x40, 9)][-3:] == [16, 1, 16]


@pytest.mark.any_kernel
@pytest.mark.stock
def test_a_native_usb_panel_works_through_cdc_acm_and_can_be_unplugged(wire, machine):
    dut = wire("acm", onewire={0: Thermometer(21.5)}).attach()
    keys = Keys(dut)
    dut.panel.tap("left")
    until(keys.events, taps("left"))
    assert (dut.show("native")[0], dut["hwmon/temp1_input"]) == ("native", "21500")

    lcd = machine.py(f"hold({dut.lcd!r})")
    machine.write("/sys/class/udc/dummy_udc.0/soft_connect", "disconnect")
    until(lambda: machine.glob(dut.sysfs) + machine.glob("/dev/ttyACM*"), [])
    with fails_with(errno.ENODEV):
        machine.py(f"os.write({lcd}, b'x')")
    machine.py("forget()")
    machine.sh("rmmod g_serial")
    until(lambda: machine.attempt("rmmod cdc_acm")[0], 0)


@pytest.mark.qemu
@pytest.mark.slow
@pytest.mark.fresh
def test_a_usb_port_that_is_reset_in_resume_is_a_replug(wire, machine):
    """QEMU's USB controller keeps no state through any suspend."""
    dut = wire("usb").attach()
    Watchdog(dut)
    machine.sh("cd /sys/power; echo 1 >/sys/module/suspend/parameters/pm_test_delay; "
               "echo devices >pm_test; echo mem >state; echo none >pm_test")
    assert not dut.panel.watchdog
    until(lambda: machine.glob(dut.sysfs), [])
    until(lambda: machine.attempt("echo ttyUSB0 >/sys/class/cfa/attach || "
                                  "echo ttyUSB1 >/sys/class/cfa/attach", 20)[0], 0)
    assert dut.show("again")[0] == "again"


def test_baud_moves_the_panel_and_a_detach_moves_it_back(attach):
    dut = attach("cfa633")
    for baud in (115200, 19200, 115200):
        dut["baud"] = baud
        assert dut.panel.now.baud == dut.line.host_baud == int(dut["baud"]) == baud
        assert dut.show(f"\f{baud}")[0] == str(baud)
    with fails_with(errno.EINVAL):
        dut["baud"] = 9600
    dut.detach()
    assert dut.panel.now.baud == dut.panel.boot.baud == 19200


def test_a_rate_that_was_saved_stays_after_a_detach(attach):
    dut = attach("cfa633")
    dut["baud"], dut["save_boot_state"] = 115200, 1
    dut.detach()
    assert dut.panel.now.baud == dut.panel.boot.baud == 115200


@pytest.mark.parametrize("lost", [Command.SET_BAUD_RATE, REPLY | Command.SET_BAUD_RATE])
def test_baud_changes_although_a_packet_is_lost(attach, lost):
    dut = attach("cfa633")
    keys = Keys(dut)
    dut.line.lose(lost)
    dut["baud"] = 115200
    assert (dut.panel.now.baud, dut["link"]) == (115200, "up")
    assert len(dut.panel.received(Command.SET_BAUD_RATE)) == 1
    dut.panel.tap("up")
    until(keys.events, taps("up"))


def test_firmware_that_has_one_rate_stays_at_it(attach):
    dut = attach("cfa633-old")
    with fails_with(errno.EOPNOTSUPP):
        dut["baud"] = 115200
    assert (dut["baud"], dut.show("ok")[0]) == ("19200", "ok")
