# SPDX-License-Identifier: GPL-2.0
"""Fan outputs, tachometers, the fail-safe and curves."""

import errno
import itertools
import json
import signal

import pytest
from helpers import changes, fails_with, settles_to, stays, watch

from emulator import Thermometer
from emulator.protocol import Command, Report
from rig.tools import until

FULL = (100,) * 4


def power(dut):
    return lambda: dut.panel.now.fan_power


def test_sensors_shows_the_speeds(attach, machine):
    dut = attach("cfa633", top_speeds=(3000, 2400, 1800, 0))
    values, = json.loads(machine.sh("sensors -j")).values()
    assert [values[f"fan{n}"][f"fan{n}_input"] for n in (1, 2, 3, 4)] == [3000, 2400, 1800, 0]
    dut["hwmon/fan1_pulses"] = 4
    assert (dut["hwmon/fan1_pulses"], dut["hwmon/fan1_input"]) == ("4", "1500")
    dut.panel.raw_tachometers.update({1: (0xFF, 1000), 2: (10, 0)})
    settles_to(dut, "hwmon/fan2_input", errno.EIO)
    settles_to(dut, "hwmon/fan3_input", errno.EIO)


def test_setting_one_fan_leaves_the_others_alone(attach):
    dut = attach(fan_power=(33, 100, 0, 77))
    assert [dut[f"hwmon/pwm{n}"] for n in (1, 2, 3, 4)] == ["84", "255", "0", "196"]
    for pwm, percent in [(128, 50), (1, 1), (254, 100), (77, 30)]:
        dut["hwmon/pwm2"] = pwm
        assert (dut.panel.now.fan_power, dut["hwmon/pwm2"]) == ((33, percent, 0, 77), str(pwm))
    dut["hwmon/pwm2_enable"] = 0
    assert (dut.panel.now.fan_power, dut["hwmon/pwm2"]) == ((33, 100, 0, 77), "255")


def test_an_output_that_is_off_or_disabled_is_not_sampled(attach):
    dut = attach(fan_power=(100, 100, 0, 100))
    assert (dut.panel.fan_reports, dut["hwmon/fan3_input"]) == (0b1011, "0")
    dut["hwmon/pwm1"] = 0
    dut["hwmon/fan2_enable"] = 0
    assert (dut.panel.fan_reports, dut["hwmon/fan1_input"]) == (0b1000, "0")
    with fails_with(errno.ENODATA):
        dut["hwmon/fan2_input"]
    dut["hwmon/pwm3"] = 255
    until(lambda: dut["hwmon/fan3_input"], "1800")
    assert not dut.panel.sampled_while_off


def test_an_output_is_switched_on_before_it_is_sampled(attach):
    dut = attach(fan_power=(100, 100, 0, 100))
    since = len(dut.panel.log)
    dut["hwmon/pwm3"] = 255
    order = [Command.SET_FAN_POWER, Command.SET_FAN_REPORTS]
    assert [entry.code for entry in dut.panel.log[since:] if entry.code in order] == order


def test_a_fail_safe_that_only_repeated_reads_have_shown_is_armed_again(attach):
    """Each such reply may be from before a reboot."""
    dut, turns = attach(), itertools.cycle([True, False])
    dut["hwmon/pwm1"] = 153
    dut.line.lose(Command.READ_FANS).catches = \
        lambda kind, data: kind == Command.READ_FANS and next(turns)
    since = len(dut.panel.log)
    dut["hwmon/pwm1"] = 102
    order = [Command.SET_FAILSAFE, Command.SET_FAN_POWER]
    assert [entry.code for entry in dut.panel.log[since:] if entry.code in order] == order


def test_the_glitch_filter(attach):
    dut = attach(glitch=(1, 2, 3, 4))
    assert dut["hwmon/fan3_glitch_filter"] == "3"
    dut["hwmon/fan2_glitch_filter"] = 50
    assert dut.panel.now.glitch == (1, 50, 3, 4)


def test_bad_values_are_refused_and_change_nothing(attach, machine):
    dut = attach()
    since = len(dut.panel.log)
    for name, value in [("pwm1", 256), ("pwm1", -1), ("pwm1", "fast"), ("pwm1_enable", 3),
                        ("fan1_pulses", 0), ("fan1_pulses", 5), ("fan1_enable", 2),
                        ("fan1_glitch_filter", 101), ("pwm1_failsafe", 2),
                        ("pwm1_auto_point1_pwm", 256), ("pwm1_auto_channels_temp", 1)]:
        before = dut["hwmon/" + name]
        with fails_with(errno.EINVAL):
            dut["hwmon/" + name] = value
        assert dut["hwmon/" + name] == before
    assert changes(dut.panel, since) == []


def test_a_slow_fan_raises_an_alarm_that_wakes_poll(attach, machine):
    dut = attach()
    dut["hwmon/fan1_min"] = 1000
    woken = watch(machine, dut.path("hwmon/fan1_min_alarm"))
    assert (dut["hwmon/fan1_min_alarm"], woken()) == ("0", False)
    dut.panel.top_speeds[0] = 0
    until(woken)
    assert dut["hwmon/fan1_min_alarm"] == "1"


@pytest.mark.parametrize("model", ["cfa633", "cfa633-h1"])
def test_the_failsafe_is_armed_first_and_a_detach_undoes_all(attach, model):
    dut = attach(model, fan_power=(100, 60, 100, 100))
    since = len(dut.panel.log)
    dut["hwmon/pwm1"] = 102
    assert changes(dut.panel, since) == [(Command.SET_FAILSAFE, bytes([1, 64])),
                                         (Command.SET_FAN_POWER, bytes([40, 60, 100, 100]))]
    dut["hwmon/pwm2"] = 51
    assert dut.panel.failsafe == 0b0011
    dut.detach()
    assert dut.panel.now.fan_power == (100, 60, 100, 100)
    assert not dut.panel.failsafe & 0b0010


@pytest.mark.qemu
@pytest.mark.slow
def test_the_failsafe_is_fed_until_the_kernel_hangs_and_spares_a_relay(wire, machine):
    dut = wire("uart", "cfa633").attach()
    dut["hwmon/pwm4_failsafe"] = 0
    dut["hwmon/pwm4"], dut["hwmon/pwm1"] = 0, 102
    since = len(dut.panel.log)
    stays(power(dut), (40, 100, 100, 0), 10)
    assert len(dut.panel.received(since=since)) <= 4 * 10

    machine.monitor("stop")
    until(power(dut), (100, 100, 100, 0), timeout=10)
    machine.monitor("cont")
    until(power(dut), (40, 100, 100, 0))


@pytest.mark.slow
def test_pulling_the_cable_gives_full_power(wire, machine):
    dut = wire("usb").attach()
    dut["hwmon/pwm3"] = 60
    machine.unplug_usb()
    until(power(dut), FULL, timeout=10)


def test_a_failsafe_left_by_an_earlier_program_is_left_to_fire(wire):
    dut = wire()
    dut.panel.handle(Command.SET_FAILSAFE, bytes([2, 24]))
    dut.panel.handle(Command.SET_FAN_POWER, bytes([100, 30, 100, 100]))
    dut.attach()
    assert dut["hwmon/pwm2"] == "255"
    until(power(dut), FULL)


def test_full_power_reaches_a_fan_that_an_earlier_program_left_slow(wire):
    dut = wire()
    dut.panel.handle(Command.SET_FAILSAFE, bytes([2, 255]))
    dut.panel.handle(Command.SET_FAN_POWER, bytes([100, 30, 100, 100]))
    dut.attach()["hwmon/pwm2"] = 255
    assert (dut.panel.now.fan_power, dut.panel.failsafe) == (FULL, 0)


def test_a_panel_that_has_rebooted_unnoticed_is_not_slowed_without_its_failsafe(attach):
    dut = attach("cfa633")
    dut["hwmon/pwm1"] = 102
    since = len(dut.panel.log)
    dut.panel.reboot(deaf=0)
    dut["hwmon/pwm1"] = 51
    assert [code for code, _ in changes(dut.panel, since)
            if code in (Command.SET_FAN_POWER, Command.SET_FAILSAFE)][:2] \
        == [Command.SET_FAILSAFE, Command.SET_FAN_POWER]


def test_an_earlier_programs_failsafe_gets_our_timeout(wire):
    dut = wire()
    dut.panel.handle(Command.SET_FAILSAFE, bytes([2, 255]))
    dut.attach()["hwmon/pwm2"] = 51
    assert (dut.panel.now.fan_power[1], dut.panel.failsafe_time) == (20, 8)


def test_a_cfa635_without_its_adapter_has_no_fan_readings(wire):
    dut = wire()
    dut.line.lose(Report.FAN, count=1000)
    with fails_with(errno.ENODATA):
        dut.attach()["hwmon/fan1_input"]


def modes(dut):
    return [int(dut[f"hwmon/pwm{n}_enable"]) for n in (1, 2, 3, 4)]


def test_an_output_found_at_full_power_is_in_mode_0_until_it_is_set(attach, machine):
    dut = attach(fan_power=(100, 100, 100, 60))
    assert modes(dut) == [0, 0, 0, 1]
    dut["hwmon/pwm1"], dut["hwmon/pwm2_enable"], dut["hwmon/pwm3_failsafe"] = 102, 1, 0
    assert (modes(dut), dut.panel.now.fan_power) == ([1, 1, 0, 1], (40, 100, 100, 60))

    # A 0 that was written holds the output at full power.
    dut["hwmon/pwm3_enable"], dut["hwmon/pwm3"] = 0, 102
    assert (modes(dut), dut.panel.now.fan_power) == ([1, 1, 0, 1], (40, 100, 100, 60))
    assert machine.logged("pwm3 stays at full power")


def configure_thinkfan(dut, machine):
    text = (f"sensors:\n  - hwmon: {dut.hwmon}/temp1_input\n"
            f"fans:\n  - hwmon: {dut.hwmon}/pwm1\n"
            "levels:\n  - [51, 0, 50]\n  - [255, 45, 32767]\n")
    machine.py(f"open('/tmp/thinkfan.yaml', 'w').write({text!r})")


def configure_fancontrol(dut, machine):
    hwmon, chip = dut.hwmon.split("/")[-1], dut["hwmon/name"]
    device = machine.sh(f"readlink -f {dut.hwmon}/device").strip()[len("/sys/"):]
    text = (f"INTERVAL=1\nDEVPATH={hwmon}={device}\nDEVNAME={hwmon}={chip}\n" + "".join(
        f"{name}={hwmon}/pwm1={value}\n" for name, value in dict(
            FCTEMPS=f"{hwmon}/temp1_input", FCFANS=f"{hwmon}/fan1_input", MINTEMP=30, MAXTEMP=50,
            MINSTART=80, MINSTOP=51, MINPWM=51).items()))
    machine.py(f"open('/tmp/fancontrol', 'w').write({text!r})")


@pytest.mark.main_job
def test_fancontrol_follows_the_temperature(attach, machine):
    dut = attach("cfa633", onewire={0: Thermometer(40)})
    configure_fancontrol(dut, machine)
    daemon = machine.spawn("exec fancontrol /tmp/fancontrol")
    until(power(dut), (60, 100, 100, 100), timeout=40)
    dut.panel.onewire[0].celsius = 20
    until(power(dut), (20, 100, 100, 100))
    machine.py(f"kill({daemon}, {signal.SIGTERM})")
    assert dut.panel.now.fan_power == FULL


DAEMONS = {"fancontrol": (configure_fancontrol, "fancontrol /tmp/fancontrol"),
           "thinkfan": (configure_thinkfan, "thinkfan -n -s 1 -c /tmp/thinkfan.yaml")}


def slow_the_fan_and_end(dut, daemon, ending):
    """Both daemons end at a signal, and by themselves at a reading that fails."""
    configure, command = DAEMONS[daemon]
    machine = dut.machine
    configure(dut, machine)
    # The guest's programs start with SIGINT ignored, and a shell cannot trap it then.
    pid = machine.spawn("exec env --default-signal " + command)
    until(power(dut), (20, 100, 100, 100), timeout=40)
    if ending == "bad reading":
        dut.panel.onewire[0].crc_good = False
        until(lambda: machine.py("children[-1].poll() is not None"))
    else:
        machine.py(f"kill({pid}, signal.{ending})")


@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "bad reading"])
@pytest.mark.parametrize("daemon", DAEMONS)
def test_a_daemon_that_ends_leaves_the_fan_at_full_power(wire, daemon, ending):
    dut = wire("uart", "cfa635", onewire={0: Thermometer(20)}).attach()
    slow_the_fan_and_end(dut, daemon, ending)
    assert (dut.panel.now.fan_power, dut.panel.failsafe, modes(dut)) == (FULL, 0, [0] * 4)


@pytest.mark.parametrize("daemon, mode, left", [
    ("fancontrol", None, 60), ("thinkfan", None, 20), ("thinkfan", 0, 100)])
def test_a_daemon_puts_back_what_it_has_read_of_a_fan_that_was_found_slow(wire, daemon, mode, left):
    """thinkfan reads only the mode, so the manual says to write 0 to that first."""
    dut = wire(onewire={0: Thermometer(20)}, fan_power=(60, 100, 100, 100)).attach()
    if mode is not None:
        dut["hwmon/pwm1_enable"] = mode
    slow_the_fan_and_end(dut, daemon, "SIGTERM")
    assert (dut.panel.now.fan_power[0], dut.panel.failsafe) == (left, left < 100)


def test_pwmconfig_that_is_ended_leaves_only_the_fan_under_test_to_be_put_back(wire, machine):
    """pwmconfig restores no fan when a signal ends it."""
    dut = wire(fan_power=(100, 60, 100, 100)).attach()
    pid = machine.spawn("sed '0,/^sleep $DELAY/{//d}' /usr/sbin/pwmconfig >/tmp/pwmconfig; "
                        "exec bash /tmp/pwmconfig <<<''")
    until(power(dut), (0, 100, 100, 100), timeout=40)
    machine.py(f"kill({pid}, signal.SIGTERM)")
    assert (modes(dut), dut.panel.failsafe) == ([1, 0, 0, 0], 1)
    dut["hwmon/pwm1_enable"] = 0
    assert dut.panel.now.fan_power == FULL


@pytest.mark.slow
@pytest.mark.lengthy
def test_pwmconfig_finds_which_fan_is_on_which_output(attach, machine):
    dut = attach("cfa633", onewire={0: Thermometer(40)}, top_speeds=(3000, 0, 1800, 0),
                 fan_power=(100, 100, 60, 100))
    # Its pauses of 5 s let real fans spin down. These need only report.
    output = machine.sh("sed 's/^DELAY=5/DELAY=1/' /usr/sbin/pwmconfig >/tmp/pwmconfig; "
                        "(echo; yes n) | bash /tmp/pwmconfig || true", timeout=180)
    assert (dut.panel.now.fan_power, modes(dut)) == (FULL, [0] * 4)
    words = " ".join(output.split())
    for n in (1, 3):
        assert f"appears that fan hwmon0/fan{n}_input is controlled by pwm hwmon0/pwm{n}" in words
    assert words.count("It appears that fan") == 2


def start_curve(dut):
    for point, (degrees, pwm) in enumerate([(30, 51), (40, 102), (50, 204), (60, 255)], 1):
        dut[f"hwmon/pwm1_auto_point{point}_temp"] = degrees * 1000
        dut[f"hwmon/pwm1_auto_point{point}_pwm"] = pwm
    dut["hwmon/pwm1_auto_temp_hyst"] = 5000
    dut["hwmon/pwm1_enable"] = 2


@pytest.mark.slow
def test_a_curve_follows_the_hottest_chosen_sensor_with_hysteresis(attach):
    first, second, ignored = Thermometer(20, 1), Thermometer(40, 2), Thermometer(70, 3)
    dut = attach(onewire={0: first, 1: second, 2: ignored})
    assert dut["hwmon/pwm1_auto_channels_temp"] == "7"
    dut["hwmon/pwm1_auto_channels_temp"] = 3
    start_curve(dut)
    until(power(dut), (40, 100, 100, 100))
    assert dut.panel.failsafe == 1
    with fails_with(errno.EBUSY):
        dut["hwmon/pwm1"] = 10

    first.celsius = 45
    until(power(dut), (60, 100, 100, 100))
    first.celsius = 41
    settles_to(dut, "hwmon/temp1_input", "41000")
    stays(power(dut), (60, 100, 100, 100), 1.5)
    first.celsius = second.celsius = 30
    until(power(dut), (30, 100, 100, 100))

    second.crc_good = False
    until(power(dut), FULL)


@pytest.mark.slow
def test_a_sensor_that_one_scan_misses_keeps_its_curve_and_its_limit(attach, machine):
    bus = {0: Thermometer(40, 1), 1: Thermometer(20, 2)}
    dut = attach(onewire=bus)
    dut["hwmon/temp1_max"] = 45000
    start_curve(dut)
    for dut.panel.onewire, percent in [({0: bus[1]}, 100), ({0: bus[1], 1: bus[0]}, 40)]:
        dut["reboot"] = 1
        until(lambda: len(machine.glob(dut.path("cfa_hwmon.*/hwmon/*/temp*_input"))),
              len(dut.panel.onewire))
        until(power(dut), (percent, 100, 100, 100))
    del dut.hwmon
    assert dut["hwmon/temp2_max"] == "45000"


def test_fans_are_cooling_devices(attach, machine):
    dut = attach()
    device, = [path[:-len("type")] for path in machine.glob("/sys/class/thermal/cool*/type")
               if machine.read(path) == "cfa0-fan2"]
    assert (dut[device + "max_state"], dut[device + "cur_state"]) == ("10", "10")
    dut[device + "cur_state"] = 4
    assert (dut.panel.now.fan_power, dut.panel.failsafe) == ((100, 40, 100, 100), 2)
    assert dut[device + "cur_state"] == "4"
    with fails_with(errno.EINVAL):
        dut[device + "cur_state"] = 11
