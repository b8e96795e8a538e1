# SPDX-License-Identifier: GPL-2.0
"""The packet port, command by command."""

import copy
import errno

import pytest
from helpers import (KEY_CODES, Keys, Watchdog, bring_up, changes, fails_with, renumber, replug,
                     settles_to, stays, take_down, taps, tolerating)
from program import Program

from emulator import Panel, Thermometer
from emulator.packet import encode
from emulator.protocol import ERROR, Command, Report
from rig.tools import until


@pytest.mark.main_job
def test_it_draws_and_gets_keys_and_temperatures(dut):
    program, panel = Program(dut), dut.panel
    boot = panel.screen()
    assert (program.ask(Command.PING, 1, 2), program.ask(Command.GET_VERSION), panel.screen()) \
        == (b"\1\2", panel.version, boot)

    assert program.ask(Command.CLEAR_LCD) == program.ask(Command.WRITE_TEXT, 2, 1, *b"port") == b""
    until(lambda: panel.screen()[:2], ["", "  port"])
    assert program.ask(Command.READ_ONEWIRE_ROM, 0)[1:] == panel.found[0].rom
    assert program.ask(Command.SET_TEMP_REPORTS, 1, 0, 0, 0) == b""
    until(lambda: program.reports(Report.TEMPERATURE)[:1], [b"\0\x76\1\1"])
    panel.tap("enter")
    until(lambda: program.reports(Report.KEY), [b"\5", b"\x0b"])
    assert program.ask(Command.READ_KEYS) == b"\0\2\2"


COMMANDS = [
    (Command.PING, *range(16)), (Command.PING, *range(17)), (Command.GET_VERSION,),
    (Command.GET_VERSION, 0), (Command.CLEAR_LCD,), (Command.SET_LINE_1, *b"a top row of 16."),
    (Command.SET_LINE_2, *b"a low row of 16."), (Command.SET_LINE_2, *b"short"),
    (Command.WRITE_TEXT, 3, 1, *b"text"), (Command.WRITE_TEXT, 0, 4, 65),
    (Command.WRITE_TEXT, 20, 0, 65),
    (Command.SET_GLYPH, 2, *range(8)), (Command.SET_GLYPH, 8, *range(8)), (Command.READ_LCD, 0x50),
    (Command.READ_LCD, 0x80), (Command.READ_LCD, 0x10), (Command.SET_CURSOR_POSITION, 5, 1),
    (Command.SET_CURSOR_POSITION, 20, 0),
    (Command.SET_CURSOR_STYLE, 5), (Command.SET_CURSOR_STYLE, 4), (Command.SET_CURSOR_STYLE, 2),
    (Command.SET_CONTRAST, 40), (Command.SET_CONTRAST, 255), (Command.SET_CONTRAST, 0, 150),
    (Command.SET_BACKLIGHT, 101), (Command.SET_BACKLIGHT, 30, 60), (Command.SET_BACKLIGHT, 55),
    (Command.SET_FAN_REPORTS, 16), (Command.SET_FAN_REPORTS, 5),
    (Command.SET_FAN_POWER, 100, 100, 100, 100),
    (Command.READ_ONEWIRE_ROM, 1), (Command.READ_ONEWIRE_ROM, 2),
    (Command.READ_ONEWIRE_ROM, 32), (Command.SET_TEMP_REPORTS, 1, 0, 0, 0),
    (Command.SET_TEMP_REPORTS, 2, 0, 0, 0), (Command.SET_LIVE_DISPLAY, 1, 2, 1, 5, 9, 0, 0),
    (Command.SET_LIVE_DISPLAY, 2, 2, 0, 5, 0, 0, 0),
    (Command.SET_LIVE_DISPLAY, 3, 1, 1, 4, 12, 1, 2), (Command.SET_LIVE_DISPLAY, 0, 0),
    (Command.SET_LIVE_DISPLAY, 8, 0), (Command.SET_KEY_REPORTS, 3, 5),
    (Command.READ_KEYS,), (Command.SET_GLITCH_FILTER, 1, 1, 1, 1), (Command.READ_FANS,),
    (Command.SET_ATX, 0), (Command.SET_WATCHDOG, 0), (Command.SET_KEY_LEGENDS, 0),
    (Command.SET_GPIO, 0, 0, 2), (Command.SET_GPIO, 10, 70), (Command.SET_GPIO, 13, 0),
    (Command.READ_GPIO, 0), (Command.READ_GPIO, 13), (Command.SET_FAN_REPORTS, 0),
    (Command.SET_TEMP_REPORTS, 0, 0, 0, 0)]


@pytest.mark.parametrize("model", ["cfa633", "cfa635", "cfa533"])
def test_it_answers_as_a_panel_would_and_leaves_the_panel_in_the_same_state(wire, model):
    dut = wire("uart", model, onewire={1: Thermometer(21.5)}).attach()
    twin, program = Panel(model, onewire={1: Thermometer(21.5)}), Program(dut)
    for code, *data in COMMANDS:
        kind, expected = twin.handle(code, bytes(data))
        assert program.ask(code, *data) == (expected if kind < ERROR else None), (code, data)
    until(lambda: program.ask(Command.READ_STATUS), twin.handle(Command.READ_STATUS, b"")[1])
    twin.now.key_masks = twin.boot.key_masks

    def state(panel):
        panel.codes()
        return repr(panel.now)
    until(lambda: state(dut.panel), state(twin))
    assert dut["/sys/class/backlight/cfa0/brightness"] == "55"
    assert dut["contrast"] == ("150" if model == "cfa533" else "40")
    assert model != "cfa533" or dut["/sys/class/leds/cfa0::kbd_backlight/brightness"] == "55"


@pytest.mark.parametrize("model, command", [
    ("cfa633", (Command.SET_LIVE_DISPLAY, 0, 0, 0)), ("cfa633", (Command.SET_ATX, 0, 0)),
    ("cfa633", (Command.SET_LIVE_DISPLAY, 0, 1, 0, 4, 0, 0)),
    ("cfa635", (Command.SET_ATX, 0, 0, 0)),
    ("cfa633", (Command.WRITE_TEXT, 0, 0, *b"seventeen letters"))])
def test_a_length_that_the_datasheets_forbid_is_refused(wire, machine, model, command):
    assert Program(wire("uart", model).attach()).ask(*command) is None
    assert Panel(model).handle(command[0], bytes(command[1:]))[0] >= ERROR
    assert machine.logged("the panel would refuse it too")


def test_key_legends_and_a_coarse_contrast_reach_the_panel_and_outlast_its_reboot(wire):
    legends, contrast = wire("uart", "cfa631").attach(), wire("serdev", "cfa533").attach()
    assert Program(legends).ask(Command.SET_KEY_LEGENDS, 1, 3, 2, 4, 9) == b""
    assert Program(contrast).ask(Command.SET_CONTRAST, 100) == b""
    for _ in range(2):
        until(lambda: (legends.panel.now.legends, contrast.panel.now.contrast), ((3, 2, 4, 9), 100))
        legends.panel.reboot()
        contrast.panel.reboot()


@pytest.mark.parametrize("model, data", [("cfa633", [40]), ("cfa533", [40]), ("cfa533", [0, 40])])
def test_either_form_of_the_contrast_outlasts_a_reboot_that_costs_no_packet(wire, model, data):
    dut, field = wire("uart", model).attach(), "contrast" if len(data) == 1 else "fine_contrast"
    assert Program(dut).ask(Command.SET_CONTRAST, *data) == b""
    until(lambda: getattr(dut.panel.now, field), 40)
    dut.panel.reboot(deaf=0)
    until(lambda: getattr(dut.panel.now, field), 40)


def test_a_reboot_is_noticed_by_a_glyph_on_the_boot_screen(wire):
    dut, glyph = wire("uart", "cfa533").attach(), bytes([0x0A] * 8)
    assert Program(dut).ask(Command.SET_GLYPH, 3, *glyph) == b""
    until(lambda: dut.panel.now.glyphs[3], glyph)
    dut.panel.reboot(deaf=0)
    until(lambda: dut.panel.now.glyphs[3], glyph, timeout=30)


def test_text_that_spells_a_key_report_with_its_address_is_not_read_back(wire):
    """The reply begins with the address, which for the first cell is the type of that report."""
    dut, text = wire("uart", "cfa533").attach(), bytes.fromhex("01055584")
    assert Program(dut).ask(Command.WRITE_TEXT, 0, 0, *text.ljust(16)) == b""
    until(lambda: dut.panel.now.text[0][:4], text)
    since = len(dut.panel.log)
    until(lambda: len(dut.panel.received(Command.READ_LCD, since=since)) >= 6, timeout=40)
    assert all(entry.data != b"\x80" for entry in dut.panel.received(Command.READ_LCD, since=since))


def test_a_boot_screen_that_reads_as_garbage_is_not_drawn(wire):
    dut = wire("uart", "cfa533", switches=["unreadable_lcd"]).attach()
    assert Program(dut).ask(Command.WRITE_TEXT, 0, 1, *b"low") == b""
    until(dut.panel.screen, ["", "low"])


def test_an_open_port_draws_over_the_boot_screen_after_a_replug_too(wire):
    dut = wire("usb").attach()
    expected = ["A" + dut.panel.screen()[0][1:], *dut.panel.screen()[1:]]
    assert Program(dut).ask(Command.WRITE_TEXT, 0, 0, 65) == b""
    until(dut.panel.screen, expected)
    replug(dut, lambda: dut.panel.reboot(deaf=0))
    until(dut.panel.screen, expected)


def test_the_text_device_still_clears_the_boot_screen_after_the_port_was_open(wire):
    dut = wire().attach()
    Program(dut).close()
    assert dut.panel.now.text == dut.panel.boot.text and dut.show("new") == ["new", "", "", ""]


def test_it_gives_no_way_to_do_harm_and_says_what_to_use(wire, machine):
    dut = wire("uart", "cfa633", onewire={0: Thermometer(20)}, fan_power=(100, 100, 0, 100))
    dut.attach()["hwmon/pwm4_failsafe"] = 0
    dut["hwmon/pwm1"], dut["atx/key_reset"] = 153, 1
    Watchdog(dut, timeout=200)
    program, panel = Program(dut), dut.panel
    before, since = copy.deepcopy(panel.now), len(panel.log)

    named = [((Command.SET_FAN_POWER, 0, 0, 0, 0), "hwmon"),
             ((Command.SET_WATCHDOG, 0), "watchdog device"), ((Command.SET_ATX, 0), "atx"),
             ((Command.RESET, 12, 28, 97), "atx"), ((Command.WRITE_FLASH, *bytes(16)), "nvmem"),
             ((Command.SAVE_BOOT_STATE,), "save_boot_state"),
             ((Command.ONEWIRE_TRANSACTION, 0, 0, 0x44), "onewire/transaction"),
             ((Command.SET_GPIO, 0, 0, 9), "gpiochip")]
    for command in [*(command for command, _ in named), (Command.SET_FAN_POWER, 100, 100, 100, 100),
                    (Command.SET_FAILSAFE, 0, 64), (Command.SET_FAILSAFE, 1, 255),
                    (Command.SET_GLITCH_FILTER, 9, 9, 9, 9), (Command.SET_WATCHDOG, 200),
                    (Command.SET_ATX, 0x20, 1), (Command.RESET, 3, 11, 95), (Command.READ_FLASH,),
                    (Command.LCD_CONTROLLER, 1, 1), (Command.SET_GPIO, 4, 0),
                    (Command.SET_GPIO, 2, 100), (Command.SET_GPIO, 3, 0, 9),
                    (Command.READ_TEMPERATURE, 0),
                    (Command.SET_KEY_LEGENDS,), (Command.SET_LIVE_DISPLAY, 0, 1, 2, 4, 0, 0, 2),
                    (Command.SET_LIVE_DISPLAY, 0, 1, 3, 4, 0, 0, 2)]:
        assert program.ask(*command) is None, command
    for command in [(Command.SET_FAN_POWER, 60, 100, 0, 100), (Command.SET_FAILSAFE, 1, 64),
                    (Command.SET_ATX, 0x20), (Command.SET_GPIO, 3, 0, 2),
                    (Command.SET_BAUD_RATE, 1)]:
        assert program.ask(*command) == b"", command
    lines = machine.logged("is refused")
    assert [word for (_, word), line in zip(named, lines) if word not in line] == []
    assert ["port_allow" in line for line in lines[4:8]] == [True, True, False, True]
    assert len(named) <= len(lines) <= 15
    assert {code for code, _ in changes(panel, since)} <= {Command.SET_FAN_POWER} \
        and panel.now == before

    assert program.ask(Command.SET_FAN_REPORTS, 1) == program.ask(Command.WRITE_TEXT, 0, 0, 65) \
        == program.ask(Command.RESET, 8, 18, 99) == b""
    until(panel.screen, ["", ""])
    assert (program.ask(Command.READ_STATUS)[0], panel.reboots, panel.now.fan_power[0]) \
        == (0, 0, 60)


def show_fan_3(dut):
    """Have a program put a live field of the third fan in slot 0."""
    program = Program(dut)
    assert program.ask(Command.SET_LIVE_DISPLAY, 0, 1, 2, 4, 0, 0, 2) == b""
    until(lambda: 0 in dut.panel.now.live)
    return program


@pytest.mark.parametrize("name", ["pwm3", "pwm3_failsafe"])
def test_a_programs_fan_field_is_off_while_it_would_be_refused(wire, name):
    dut = wire("uart", "cfa633").attach()
    dut["text/live1"] = "fan3 4 0 1 2"
    show_fan_3(dut).close()
    dut["hwmon/" + name] = 0
    assert set(dut.panel.now.live) == {1}
    dut["hwmon/" + name] = 1
    assert set(dut.panel.now.live) == {0, 1}


@pytest.mark.parametrize("down", [False, True], ids=["link up", "link down"])
def test_a_programs_fan_field_goes_before_its_output_is_switched_off(wire, down):
    dut = wire("uart", "cfa633").attach()
    show_fan_3(dut)
    if down:
        take_down(dut)
    since = len(dut.panel.log)
    with tolerating(errno.ENOLINK):
        dut["hwmon/pwm3"] = 0
    bring_up(dut)
    until(lambda: dut.panel.now.fan_power[2], 0)
    assert [code for code, _ in changes(dut.panel, since)
            if code in (Command.SET_FAN_POWER, Command.SET_LIVE_DISPLAY)][:2] \
        == [Command.SET_LIVE_DISPLAY, Command.SET_FAN_POWER]
    assert not dut.panel.now.live


def test_a_waiting_programs_fan_field_does_not_come_back_on_a_relay(wire):
    dut = wire("usb", "cfa633").attach()
    program, panel = show_fan_3(dut), dut.panel
    dut["hwmon/pwm3_failsafe"], dut["hwmon/pwm3"] = 0, 0
    since = len(panel.log)
    replug(dut)
    until(lambda: panel.received(Command.SET_LIVE_DISPLAY, since=since))
    program.close()
    assert (panel.now.fan_power[2], panel.now.live, panel.sampled_while_off) == (0, {}, set())


@pytest.mark.parametrize("driver", ["cfa_hwmon", "cfa_lcd"])
def test_a_programs_fan_field_goes_with_either_driver_that_watches_over_it(wire, machine, driver):
    dut = wire("uart", "cfa633", fan_power=(100, 100, 0, 100)).attach()
    dut["hwmon/pwm3"] = 255
    show_fan_3(dut).close()
    machine.write(f"/sys/bus/platform/drivers/{driver}/unbind", f"{driver}.0")
    assert (dut.panel.now.live, dut.panel.sampled_while_off) == ({}, set())


@pytest.mark.slow
def test_a_backlight_level_that_is_set_during_a_flash_outlasts_it(wire):
    dut = wire(backlight=60).attach()
    dut.show("\033[L-\033[L*")
    assert Program(dut).ask(Command.SET_BACKLIGHT, 60) == b""
    stays(lambda: dut.panel.now.backlight, 60, 5)


def test_reports_are_the_programs_own_and_follow_their_sensor(wire):
    hot, cool = Thermometer(60, 1), Thermometer(20, 2)
    dut = wire("uart", "cfa633", onewire={0: hot, 1: cool}, fan_power=(100, 0, 100, 100)).attach()
    program = Program(dut)
    stays(program.read, [], 1.2)
    program.ask(Command.SET_FAN_REPORTS, 0b0011)
    program.ask(Command.SET_TEMP_REPORTS, 2, 0, 0, 0)
    until(lambda: set(program.reports(Report.FAN)),
          {dut.panel.tachometer(0), bytes([1, 0, 0, 0])})
    assert (dut.panel.fan_reports, dut.panel.sampled_while_off) == (0b1101, set())

    renumber(dut, cool, hot)
    program.packets.clear()
    until(lambda: len(program.reports(Report.TEMPERATURE)) > 1)
    assert set(program.reports(Report.TEMPERATURE)) == {b"\1" + cool.counts + b"\1"}
    program.close()
    assert dut.panel.temperature_reports == 3


def test_the_keys_go_to_the_program_alone_and_none_is_left_down(wire, machine):
    dut = wire().attach()
    keys, panel = Keys(dut), dut.panel
    panel.press("up")
    until(keys.events, taps("up")[:1])
    program = Program(dut)
    until(keys.events, taps("up"))

    panel.release("up")
    panel.press("left")
    until(lambda: program.reports(Report.KEY), [b"\7", b"\3"])
    program.close()
    panel.release("left")
    panel.tap("down")
    until(keys.events, taps("up", "down"))

    machine.write("/sys/module/cfa_packet/parameters/share_keys", 1)
    program = Program(dut)
    panel.press("right")
    until(lambda: (keys.events()[-1], program.reports(Report.KEY)),
          ((KEY_CODES["right"], 1), [b"\4"]))
    take_down(dut)
    until(lambda: program.reports(Report.KEY), [b"\4", b"\x0a"])


def test_an_open_port_waits_for_its_own_panel(wire, machine):
    dut = wire("usb0").attach()
    program = Program(dut)
    program.ask(Command.CLEAR_LCD)
    program.ask(Command.WRITE_TEXT, 0, 0, *b"before")
    dut.panel.press("up")
    until(lambda: program.reports(Report.KEY), [b"\1"])
    other = wire("usb1")

    def meanwhile():
        until(lambda: program.reports(Report.KEY), [b"\1", b"\7"])
        assert program.ask(Command.WRITE_TEXT, 0, 1, *b"meanwhile") \
            == program.ask(Command.SET_BACKLIGHT, 33) == b""
        assert Program(other.attach()).node == "/dev/ttyCFA1"
        assert not machine.glob(program.node)
        dut.panel.release("up")
        dut.panel.reboot(deaf=0)
    replug(dut, meanwhile)
    until(lambda: (dut.panel.screen()[:2], dut.panel.now.backlight),
          (["before", "meanwhile"], 33))
    assert dut.node("cfa_packet.*/tty/*") == program.node
    assert (other.panel.now.text, other.panel.now.backlight) == (other.panel.boot.text, 100)


def test_what_a_shell_writes_and_closes_at_once_arrives(wire, machine):
    dut = wire().attach()
    packets = "".join(f"\\x{byte:02x}"
                      for byte in b"\x1f\x16" + encode(Command.WRITE_TEXT, b"\0\0shell".ljust(22))
                      + encode(Command.SET_BACKLIGHT, b"\x21"))
    machine.sh(f"stty -F /dev/ttyCFA0 2400; printf '{packets}' >/dev/ttyCFA0")
    until(lambda: (dut.panel.screen()[0], dut.panel.now.backlight), ("shell", 33))
    with fails_with(errno.EINVAL):
        machine.write("/sys/class/cfa/attach", "ttyCFA0")


@pytest.mark.faults
@pytest.mark.debug
def test_lockdep_tells_the_ports_tty_from_the_panels(wire, machine):
    """Each step takes the locks of one tty inside or outside the core's."""
    dut = wire().attach()
    dut["baud"] = 19200
    program = Program(dut)
    assert program.ask(Command.SET_BACKLIGHT, 33) == b""
    until(lambda: dut.panel.now.backlight, 33)
    program.close()
    dut.detach()
    assert not machine.complaints()


@pytest.mark.faults
def test_garbage_and_a_flood_cost_little_and_delay_no_ping(wire, machine):
    dut = wire(onewire={0: Thermometer(20)}).attach()
    program, panel = Program(dut), dut.panel
    program.write(b"AT\rAT+GCAP\r\n~\x00\x78\xf0~" + encode(Command.WRITE_TEXT, b"\0\0half")[:5]
                  + b"\x1f\x16")
    assert program.ask(Command.PING, 7) == b"\7"

    def kernel_memory():
        return int(machine.sh("awk '/SUnreclaim/ { print $2 }' /proc/meminfo"))
    dog, before, start = Watchdog(dut, timeout=30), kernel_memory(), len(panel.log)
    flood = b"".join(encode(Command.WRITE_TEXT, bytes([0, n % 4] + [65 + n] * 20))
                     + encode(Command.SET_BACKLIGHT, bytes([n]))
                     + encode(Command.PING, bytes(16)) + encode(Command.SAVE_BOOT_STATE)
                     + encode(Command.SET_TEMP_REPORTS, bytes([n % 2, 0, 0, 0]))
                     for n in range(26)) + encode(Command.READ_GPIO, b"\0")
    machine.py(f"""
        floods = []
        repeat(lambda: floods.append(os.write({program.fd},
                                              {flood!r} + os.urandom(50) + b'x' * 26)))
        """)
    while machine.py("len(floods)") < 60:
        since = len(panel.log)
        dog.ping()
        assert panel.received(Command.SET_WATCHDOG, since=since)
    machine.py("finished.set(), [thread.join() for thread in threads]")
    assert not panel.received(Command.SET_TEMP_REPORTS, since=start)
    assert kernel_memory() - before < 20_000
    assert not panel.received(Command.SAVE_BOOT_STATE) and len(machine.logged("is refused")) < 100

    # Of the replies that it never read, only a few were kept.
    kept = -1
    while kept < (kept := len(program.read())):
        pass
    assert 0 < kept < 2500
    program.packets.clear()
    until(panel.screen, [letter * 20 for letter in "YZWX"])
    assert program.ask(Command.PING, 7) == b"\7"
    settles_to(dut, "hwmon/temp1_input", "20000")
