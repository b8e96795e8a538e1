# SPDX-License-Identifier: GPL-2.0
"""Data that spells a command. A panel that skips a damaged packet's first byte would obey it."""

import errno
import itertools
import random

import pytest
from helpers import fails_with
from test_packet_port import Program

from emulator import Eeprom
from emulator.packet import embedded_commands, encode
from emulator.protocol import Command
from rig.tools import until

ARM_WATCHDOG = encode(Command.SET_WATCHDOG, b"\1")
STOP_FANS = encode(Command.SET_FAN_POWER, bytes(4))
RESET_HOST = encode(Command.RESET, bytes([12, 28, 97]))
TEXT_COMMANDS = (Command.SET_LINE_1, Command.SET_LINE_2, Command.WRITE_TEXT)
HARMFUL = (Command.RESET, Command.SET_FAN_POWER, Command.SET_WATCHDOG)


def look(row):
    """On an HD44780, codes 8 to 15 show the same glyphs as 0 to 7, and 16 to 31 are blank."""
    return bytes(code % 8 if code < 16 else max(code, 32) for code in row)


def harm(panel, since):
    return [entry for entry in panel.received(*HARMFUL, since=since) if entry.data != b"\0"]


@pytest.fixture
def raw(wire):
    def raw(model):
        dut = wire("uart", model).attach()
        dut["charset"] = "raw"
        dut.show("")
        return dut
    return raw


def test_the_judge_finds_a_command_in_a_frame_and_one_that_runs_on():
    assert embedded_commands(encode(Command.WRITE_TEXT, b"\0\0" + ARM_WATCHDOG)) \
        == [ARM_WATCHDOG.hex(" ")]
    assert embedded_commands(ARM_WATCHDOG * 2) == []
    first = encode(Command.WRITE_TEXT, b"\0\0\x11\6")
    inner = encode(Command.SET_FAN_POWER, first[-2:] + b"\x1f\4\0\1")
    assert embedded_commands(first + encode(Command.WRITE_TEXT, b"\0\1" + inner[-2:])) \
        == [inner.hex(" ")]


@pytest.mark.parametrize("model", ["cfa635", "cfa633", "cfa633-old"])
def test_text_in_a_damaged_packet_does_not_arm_the_watchdog(raw, machine, model):
    dut = raw(model)
    dut.show("\fold firmware refuses this at first\f")
    panel, since = dut.panel, len(dut.panel.log)
    traps = [dut.line.damage(code) for code in TEXT_COMMANDS]
    machine.sh(rf"printf '\035\001\001w\264' >{dut.lcd}")
    dut.show("")

    assert not all(trap.count for trap in traps)
    assert not harm(panel, since) and not embedded_commands(dut.line.sent)
    shown = panel.codes()[0][:5]
    assert look(shown) == look(ARM_WATCHDOG) if model == "cfa633-old" else shown == ARM_WATCHDOG


@pytest.mark.parametrize("model", ["cfa635", "cfa633", "cfa633-old"])
def test_text_through_the_packet_port_neither_stops_the_fans_nor_resets_the_host(wire, model):
    dut = wire("uart", model).attach()
    program, panel, since = Program(dut), dut.panel, len(dut.panel.log)
    row = STOP_FANS + RESET_HOST + b"!"
    for code in TEXT_COMMANDS:
        dut.line.damage(code, 2)
    assert program.ask(Command.WRITE_TEXT, 0, 0, *row) == b""

    same = look if model == "cfa633-old" else bytes
    until(lambda: same(panel.codes()[0][:16]), same(row))
    assert not harm(panel, since) and not embedded_commands(dut.line.sent)


def small_faults(stream):
    """The stream after each loss of a byte, and after each flip of a bit"""
    for index, byte in enumerate(stream):
        for damaged in [[], *([byte ^ 1 << bit] for bit in range(8))]:
            yield bytes([*stream[:index], *damaged, *stream[index + 1:]])


@pytest.mark.parametrize("text", [b"\x1d\1\1\1w\xb4", b"\x1d\1\1w\xb5", b"\x1d!\1w\xb4",
                                  ARM_WATCHDOG], ids=["byte", "CRC", "length", "exact"])
@pytest.mark.parametrize("model", ["cfa635", "cfa633-old"])
def test_no_small_fault_makes_a_command_of_text_that_is_nearly_one(raw, model, text):
    dut = raw(model)
    since = len(dut.line.sent)
    dut.show(text)
    assert look(dut.panel.codes()[0][:len(text)]) == look(text)
    assert not any(ARM_WATCHDOG in stream for stream in small_faults(dut.line.sent[since:]))


def test_a_row_that_was_changed_for_old_firmware_is_not_taken_for_a_reboot(raw):
    dut = raw("cfa633-old")
    dut.show(b"\f" + ARM_WATCHDOG)
    panel, since = dut.panel, len(dut.panel.log)
    until(lambda: [entry for entry in panel.received(Command.READ_LCD, since=since)
                   if entry.data == b"\x80"], timeout=30)
    dut.show("")
    assert dut["statistics/restores"] == "0" and not panel.received(Command.SET_LINE_1, since=since)


def test_a_command_cannot_run_on_from_one_row_into_the_next(raw):
    dut = raw("cfa635")
    first = encode(Command.WRITE_TEXT, b"\0\0\x1d\6")
    inner = encode(Command.SET_WATCHDOG, first[-2:] + b"\x1f\4\0\1")
    assert min(inner[-2:]) > 32
    dut.show(b"\033[H\x1d\6\n" + inner[-2:])
    assert [row[:2] for row in dut.panel.codes()[:2]] == [b"\x1d\6", inner[-2:]]
    assert not embedded_commands(dut.line.sent)


def test_a_command_that_every_ping_of_four_bytes_would_complete_stops_nothing(raw):
    dut, text = raw("cfa635"), b"aenlp!\x1012345678"
    frame = encode(Command.WRITE_TEXT, b"\0\0" + text)
    assert all(embedded_commands(frame + encode(Command.PING, data)) for data in (b"1234", b"abcd"))
    # After a repeated command, a ping goes ahead of the next one of its kind.
    dut.line.lose(Command.WRITE_TEXT)
    dut.show(b"\033[H" + text + b"\nnext")
    assert dut.panel.screen()[1] == "next"
    assert frame + bytes([Command.PING]) in dut.line.sent and not embedded_commands(dut.line.sent)


@pytest.mark.parametrize("model", ["cfa635", "cfa633"])
def test_a_glyph_that_spells_a_command_is_changed_in_its_sixth_column_only(raw, model):
    dut = raw(model)
    inner = next(frame for data in itertools.product(range(1, 32), repeat=4)
                 if max(frame := encode(Command.SET_FAN_POWER, bytes(data))) < 32)
    dut.line.damage(Command.SET_GLYPH)
    since = len(dut.panel.log)
    dut.show(f"\033[LG3{inner.hex()};\3")

    assert not harm(dut.panel, since) and not embedded_commands(dut.line.sent)
    assert sorted(a ^ b for a, b in zip(dut.panel.now.glyphs[3], inner)) == [0] * 6 + [0x20] * 2


def test_fan_powers_that_spell_a_command_are_raised_by_one_per_cent(wire):
    dut = wire().attach()
    for number, percent in enumerate((62, 42, 0, 4), 1):
        dut[f"hwmon/pwm{number}"] = round(percent * 2.55)
    assert embedded_commands(encode(Command.SET_FAN_POWER, bytes([62, 42, 0, 4]))
                             + encode(Command.PING, bytes(4)))
    assert dut.panel.now.fan_power == (63, 42, 0, 4)

    since = len(dut.panel.log)
    until(lambda: dut.panel.received(Command.SET_FAN_POWER, since=since))
    assert dut.panel.now.fan_power == (63, 42, 0, 4) and dut["statistics/restores"] == "0"


def test_a_reboot_at_the_ping_between_the_failsafe_and_the_power_leaves_no_fan_unguarded(wire):
    """The fail-safe's length and mask begin a command, whose CRC is the last two powers."""
    arm = encode(Command.SET_FAILSAFE, bytes([7, 64]))
    powers = next(powers for first in itertools.product(range(20, 100), repeat=2)
                  if max(powers := encode(2, arm[3:] + bytes([17, 4, *first]))[-4:]) < 100)
    dut = wire(fan_power=(100, 100, 100, powers[3])).attach()
    panel, handle, exposed = dut.panel, dut.panel.handle, []
    dut["hwmon/pwm1"], dut["hwmon/pwm2"] = (round(percent * 2.55) for percent in powers[:2])

    def reboot_when_armed(code, data):
        answer = handle(code, data)
        if code == Command.SET_FAILSAFE and not panel.reboots:
            panel.after_reply = lambda: panel.reboot(deaf=0.2)
        exposed.append(panel.now.fan_power[0] < 100 and not panel.failsafe & 1)
        return answer
    panel.handle = reboot_when_armed
    dut["hwmon/pwm3"] = round(powers[2] * 2.55)
    assert arm + bytes([Command.PING]) in dut.line.sent
    assert (panel.now.fan_power, panel.failsafe, any(exposed)) == (tuple(powers), 7, False)


def test_data_that_cannot_be_changed_is_refused(wire, machine):
    dut = wire("uart", "cfa633", onewire={0: Eeprom()}).attach()
    # The frame's length is the type of the command in it.
    glitch = next(data for byte in range(1, 101)
                  if set(data := encode(Command.SAVE_BOOT_STATE, bytes([byte]))[1:])
                  <= set(range(1, 101)))
    for number, value in enumerate(glitch[:3], 1):
        dut[f"hwmon/fan{number}_glitch_filter"] = value

    for name, data in [("/sys/bus/nvmem/devices/cfa0/nvmem", RESET_HOST),
                       ("onewire/transaction", "0 0 " + RESET_HOST.hex(" ")),
                       ("hwmon/fan4_glitch_filter", glitch[3])]:
        with fails_with(errno.EINVAL):
            machine.write(dut.path(name), data)
    assert len(machine.logged("is not sent: its data spells another command")) == 3
    assert not embedded_commands(dut.line.sent)
    assert (dut.panel.flash, dut["hwmon/fan4_glitch_filter"]) == (bytes(16), "1")

    dut.panel.reboot(deaf=0)
    until(lambda: dut.panel.now.glitch, (*glitch[:3], 1))


def hostile_row(dice, columns):
    """Commands, the beginnings of commands, and glyph codes"""
    row = b""
    while len(row) < columns:
        frame = encode(dice.choice(HARMFUL), dice.randbytes(dice.randrange(5)))
        row += dice.choice([frame, frame, frame[:2], bytes([dice.randrange(256)])])
    return row[:columns]


@pytest.mark.parametrize("transport, model", [("uart", "cfa635"), ("uart", "cfa633"),
                                              ("uart", "cfa633-old"), ("i2c", "cfa533-i2c")])
def test_random_hostile_pages_are_shown_and_contain_no_command(request, wire, transport, model):
    dice = random.Random(request.config.option.seed)
    dut = wire(transport, model).attach()
    program, panel = Program(dut), dut.panel
    same = look if model == "cfa633-old" else bytes

    for _ in range(12):
        page = [hostile_row(dice, panel.model.columns) for _ in range(panel.model.rows)]
        for y, row in enumerate(page):
            assert program.ask(Command.WRITE_TEXT, 0, y, *row) == b""
        until(lambda: list(map(same, panel.codes())), list(map(same, page)))
    assert not embedded_commands(dut.line.sent)
