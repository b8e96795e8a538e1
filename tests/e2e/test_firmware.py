# SPDX-License-Identifier: GPL-2.0
"""Firmware that reads back otherwise than it was told, or fails to save."""

import errno
import time

import pytest
from helpers import fails_with, settles_to, stays

from emulator import Eeprom, Thermometer
from emulator.protocol import REPLY, Command
from rig.tools import until

DEBUGFS = "/sys/kernel/debug/cfa/"
BACKLIGHT = "/sys/class/backlight/cfa0/brightness"


def dropped(dut):
    return dut[f"{DEBUGFS}{dut.name}/dropped"]


def pace(panel, seconds):
    """Commands a second."""
    since = len(panel.log)
    time.sleep(seconds)
    return (len(panel.log) - since) / seconds


@pytest.mark.slow
def test_a_read_back_that_no_restore_cures_is_dropped_and_a_reboot_still_made_good(wire, machine):
    lcd = wire("uart", "cfa533", switches={"unreadable_lcd"}).attach()
    fans = wire("serdev", switches={"fan_mask_reads_0"}).attach()
    polarity = wire("usb0", "cfa633-h1", switches={"auto_polarity_reads_0"}).attach()
    dark = wire("usb1", switches={"dark_backlight_reads_0", "sense_unwired"}).attach()
    duts = {lcd: "text", fans: "fan reporting", polarity: "ATX settings", dark: "backlight"}
    for dut in duts:
        dut.show("mine\nmine")
    polarity["atx/auto_polarity"] = dark["atx/dark_when_off"] = 1

    until(lambda: {dut: dropped(dut) for dut in duts}, duts, timeout=30)
    time.sleep(1)
    logs = {dut: len(dut.panel.log) for dut in duts}
    stays(lambda: [int(dut["statistics/restores"]) <= 2 for dut in duts], [True] * 4, 5)
    assert max(len(dut.panel.log) - since for dut, since in logs.items()) <= 7
    assert len(machine.logged("no longer checked")) == 4

    def states():
        return [(dut.panel.codes(), dut.panel.fan_reports, dut.panel.now.atx)
                for dut in duts]
    before = states()
    for dut in duts:
        dut.panel.reboot(deaf=0)
    until(lambda: states()[1:], before[1:], timeout=5)
    # Nothing that this one reads back would differ, so its text comes row by row.
    until(states, before)


@pytest.mark.slow
def test_what_cannot_be_read_back_at_all_is_sent_again_slowly(wire, machine):
    leds = wire("uart", "xes635", switches={"status_noise"}).attach()
    mute = wire("serdev", "cfa533", onewire={0: Thermometer(20, 1), 1: Thermometer(60, 2)})
    mute.panel.refused = {Command.READ_STATUS}
    mute.attach()["contrast"] = 77
    leds["/sys/class/leds/cfa0:red:indicator-1/brightness"] = 70
    until(lambda: leds.panel.now.pins[10][0], 70)
    assert pace(leds.panel, 4) <= 1.25
    assert (leds["statistics/restores"], dropped(leds), leds["watchdog_armed"]) == ("0", "", "0")

    mute.panel.onewire = {0: mute.panel.onewire[1]}
    for dut in (leds, mute):
        dut.panel.reboot(deaf=0)
    until(lambda: (leds.panel.now.pins[10][0], mute.panel.now.fine_contrast,
                   mute.panel.temperature_reports), (70, 77, 1))
    # The reports start first. The driver then confirms the slots, and only then changes the links.
    until(lambda: machine.glob(mute.path("temp/*")), [mute.path("temp/28-000000000002")])


@pytest.mark.slow
@pytest.mark.lengthy
def test_a_panel_that_reboots_again_and_again_is_still_believed(wire):
    dut = wire(onewire={0: Thermometer(20)}).attach()
    for _ in range(7):
        since = len(dut.panel.log)
        until(lambda: dut.panel.received(Command.READ_STATUS, since=since))
        dut.panel.reboot(deaf=0)
        until(lambda: dut.panel.temperature_reports, 1, timeout=5)
    assert dropped(dut) == ""


def test_an_led_that_answers_in_two_bytes_reads_as_lit(wire):
    dut = wire(switches={"short_led_reply"})
    dut.panel.handle(Command.SET_GPIO, bytes([10, 70]))
    assert dut.attach()["/sys/class/leds/cfa0:red:indicator-1/brightness"] == "70"


@pytest.mark.parametrize("written", [False, True])
def test_a_screen_that_the_panel_cannot_read_is_not_saved(wire, machine, written):
    dut = wire("uart", "cfa533", switches={"unreadable_lcd"}).attach()
    if written:
        dut.show("mine")
        # The garbage may as well be the same each time, and in one place only.
        dut.panel.switches.clear()
        honest = dut.panel.handle
        dut.panel.handle = lambda code, data: (
            (REPLY | Command.READ_LCD, data + b"\xff" * 8)
            if (code, data) == (Command.READ_LCD, b"\xc8") else honest(code, data))
    with fails_with(errno.EOPNOTSUPP):
        dut["save_boot_state"] = 1
    assert not dut.panel.received(Command.SAVE_BOOT_STATE)
    assert machine.logged("cannot read its LCD.*5 V")


@pytest.mark.parametrize("model, light", [("cfa533", ":kbd_backlight"),
                                          ("cfa635", "red:indicator-1")])
def test_a_save_first_sends_all_that_is_pending(wire, machine, model, light):
    dut = wire("uart", model, turnaround=0.01).attach()
    dut.show("old text\nold text")
    machine.py(f"""
        write({dut.lcd!r}, "\\fnew")
        for level in (10, 20, 30):
            write("/sys/class/leds/cfa0:{light}/brightness", level)
        write({dut.path('save_boot_state')!r}, 1)""")
    boot = dut.panel.boot
    assert b"".join(boot.text).split() == [b"new"]
    assert (boot.keypad_light if model == "cfa533" else boot.pins[10][0]) == 30


def test_a_save_makes_good_a_reboot_that_nobody_has_noticed(wire):
    dut = wire("uart", "cfa533").attach()
    dut.show("mine")
    dut["atx/pulse_ms"] = 500
    dut.panel.reboot(deaf=0)
    dut["save_boot_state"] = 1
    assert (b"".join(dut.panel.boot.text).split(), dut.panel.boot.atx_pulse) == ([b"mine"], 16)


def test_a_save_that_fails_is_tried_again_and_then_explained(wire, machine):
    dut = wire(switches={"save_fails"}).attach()
    dut.show("mine")
    dut["save_boot_state"] = 1
    assert (dut.panel.boot.text[0].strip(), len(dut.panel.received(Command.SAVE_BOOT_STATE))) \
        == (b"mine", 2)

    dut.panel.refused = {Command.SAVE_BOOT_STATE}
    with fails_with(errno.EIO):
        dut["save_boot_state"] = 1
    assert len(machine.logged("boot state is undefined")) == 1


def test_the_cursor_stays_where_it_was_put_whatever_moves_it(wire, machine):
    dut = wire("uart", "cfa533", switches={"read_moves_cursor", "text_moves_cursor"}).attach()
    panel = dut.panel
    dut.show("text\033[LC\033[Lx3y1;")
    dut.show("\033[Lx0y0;T\033[Lx3y1;")
    assert panel.now.cursor == (3, 1)

    since = len(panel.log)
    until(lambda: panel.received(Command.READ_LCD, since=since)
          and panel.log[-1].code != Command.READ_LCD)
    codes = [entry.code for entry in panel.received(since=since)]
    assert (codes[codes.index(Command.READ_LCD) + 1], panel.now.cursor) \
        == (Command.SET_CURSOR_POSITION, (3, 1))

    dut[DEBUGFS + "cfa0/cgram"]
    until(lambda: panel.now.cursor, (3, 1))
    dut["save_boot_state"] = 1
    assert panel.boot.cursor == (3, 1)


@pytest.mark.slow
@pytest.mark.lengthy
def test_a_fan_is_guarded_again_after_a_failsafe_that_forgets(wire, machine):
    duts = [wire(transport, "cfa633", switches=switches).attach() for transport, switches in [
        ("uart", {"failsafe_forgets"}), ("serdev", {"failsafe_forgets_unseen"}),
        ("usb0", {"failsafe_forgets_unseen", "fired_shows_set_power"})]]
    # This firmware cannot empty its mask, so the first fan stays in it, and it fires.
    for dut in duts:
        dut["hwmon/pwm1"] = 102
        dut["hwmon/pwm1"] = 255
    until(lambda: [dut.panel.failsafe for dut in duts], [0] * 3)
    for dut in duts:
        dut["hwmon/pwm1"] = 102
        assert (dut.panel.now.fan_power[0], dut.panel.failsafe) == (40, 1)

    # It fires while the link is down, too.
    for dut in duts:
        dut.line.silent = True
    until(lambda: [dut.panel.failsafe for dut in duts], [0] * 3)
    for dut in duts:
        dut.line.silent = False
    until(lambda: [(dut.panel.now.fan_power[0], dut.panel.failsafe) for dut in duts],
          [(40, 1)] * 3)


@pytest.mark.virtual_time
def test_a_failsafe_that_has_fired_unseen_while_the_host_stalled_is_armed_again(wire, machine):
    dut = wire(switches={"failsafe_forgets_unseen", "fired_shows_set_power"}).attach()
    dut["hwmon/pwm1"] = 102
    dut.panel.fire_failsafe()
    machine.jump(9)
    until(lambda: (dut.panel.now.fan_power[0], dut.panel.failsafe), (40, 1), timeout=4)


def test_fans_go_to_full_power_if_the_panel_refuses_to_guard_them(wire):
    dut = wire(fan_power=(40, 100, 100, 100)).attach()
    dut.panel.refused = {Command.SET_FAILSAFE}
    with fails_with(errno.EOPNOTSUPP):
        dut["hwmon/pwm1"] = 51
    assert dut.panel.now.fan_power == (100,) * 4


def test_fans_are_set_and_guarded_when_the_firmware_stops_telling_about_them(wire):
    dut = wire().attach()
    dut.panel.refused = {Command.READ_FANS}
    for pwm, state in [(102, (40, 1)), (153, (60, 1)), (255, (100, 0))]:
        dut["hwmon/pwm1"] = pwm
        assert (dut.panel.now.fan_power[0], dut.panel.failsafe) == state
    assert dropped(dut) == "fail-safe"


def test_the_thermometers_pause_while_an_eeprom_programs_and_stay_fresh(wire, machine):
    eeprom = Eeprom()
    dut = wire(onewire={0: eeprom, 1: Thermometer(20)}, switches={"busy_thermometers"}).attach()
    path = machine.find(f"/sys/bus/w1/devices/{eeprom.name}/eeprom")
    settles_to(dut, "hwmon/temp2_input", "20000")
    machine.py(f"""
        readings = set()
        def measure():
            readings.add(shell("cat {dut.path('hwmon/temp2_input')}", 30)[1])
            time.sleep(0.1)
        repeat(measure)""")
    machine.write(path, bytes(range(64, 128)))
    assert eeprom.memory[:64] == bytes(range(64, 128))
    assert (dut.panel.temperature_reports, machine.py("readings")) == (2, ["20000\n"])


def falsify(panel, command, change):
    """From now on change(data, reply) gives the data of the replies to this command."""
    honest = panel.handle

    def handle(code, data):
        kind, reply = honest(code, data)
        return kind, change(data, reply) if code == command else reply
    panel.handle = handle


@pytest.mark.slow
def test_one_pin_that_reads_back_wrongly_is_not_fought_for_ever(wire, machine):
    dut = wire(onewire={0: Thermometer(20)}).attach()
    falsify(dut.panel, Command.READ_GPIO,
            lambda data, reply: reply[:2] + b"\0" + reply[3:] if data[0] == 10 else reply)
    for led in ("red:indicator-1", "green:indicator-0"):
        dut[f"/sys/class/leds/cfa0:{led}/brightness"] = 70
    until(lambda: dropped(dut), "pins", timeout=30)
    assert int(dut["statistics/restores"]) <= 2


@pytest.mark.slow
def test_nor_is_a_setting_that_goes_back_by_itself(wire):
    dut = wire().attach()
    dut["contrast"] = 77

    def go_back():
        if time.monotonic() > dut.panel.received(Command.SET_CONTRAST)[-1].time + 2:
            dut.panel.now.contrast = 50
        return dropped(dut)
    until(go_back, "contrast", timeout=60)
    assert int(dut["statistics/restores"]) <= 5


def test_nor_is_a_1_wire_device_whose_rom_never_reads_the_same(wire):
    dut = wire(onewire={0: Thermometer(20), 1: Eeprom()})
    falsify(dut.panel, Command.READ_ONEWIRE_ROM, lambda data, reply:
            reply[:2] + bytes([len(dut.panel.log) % 251]) + reply[3:] if data[0] == 1 else reply)
    settles_to(dut.attach(), "hwmon/temp1_input", "20000")
    assert dropped(dut) == "1-Wire devices"


@pytest.mark.slow
def test_key_masks_that_read_back_wrongly_are_neither_saved_nor_put_back(wire):
    dut = wire()
    falsify(dut.panel, Command.READ_STATUS, lambda _, reply: reply[:5] + bytes(2) + reply[7:])
    dut.attach()
    until(lambda: dropped(dut), "key reporting")
    restores = dut["statistics/restores"]
    dut.line.inject(b"\xff")
    until(lambda: dut["statistics/restores"] != restores)
    dut["save_boot_state"] = 1
    dut.detach()
    assert dut.panel.boot.key_masks == dut.panel.now.key_masks == (63, 63)


@pytest.mark.slow
def test_a_status_that_is_read_during_a_restore_does_not_vouch_for_what_is_yet_to_be_sent(wire):
    """A CFA533's status is read after the ATX settings, which come before the contrast."""
    dut = wire("uart", "cfa533").attach()
    falsify(dut.panel, Command.READ_STATUS, lambda _, reply: reply[:9] + b"\x64" + reply[10:])
    dut["atx/pulse_ms"], dut["contrast"] = 500, 77
    until(lambda: dropped(dut), "contrast", timeout=60)
    assert int(dut["statistics/restores"]) <= 2


def test_a_refused_stop_never_turns_into_a_count(wire, machine):
    dut = wire()
    dut.panel.handle(Command.SET_WATCHDOG, b"\x39")
    dut.attach()
    dut.panel.refused, since = {Command.SET_WATCHDOG}, len(dut.panel.log)
    machine.write("/sys/bus/platform/drivers/cfa_wdt/unbind", "cfa_wdt.0")
    assert dut.panel.received(Command.SET_WATCHDOG, since=since)
    dut.panel.refused = set()
    dut.detach()
    assert not dut.panel.watchdog


def test_a_relay_that_a_reboot_has_switched_on_brings_all_back(wire, machine):
    """Nothing else that can be read back differs from the boot state."""
    dut = wire("uart", "cfa633").attach()
    for fan in (1, 2, 3, 4):
        dut[f"hwmon/fan{fan}_enable"] = 0
    dut["hwmon/pwm1_failsafe"], dut["hwmon/pwm1"], dut["atx/pulse_ms"] = 0, 0, 500
    dut.panel.reboot(deaf=0)
    until(lambda: (dut.panel.now.fan_power[0], dut.panel.now.atx_pulse), (0, 16), timeout=5)
