# SPDX-License-Identifier: GPL-2.0
"""Temperatures and their alarms."""

import errno
import json
import time

import pytest
from helpers import fails_with, settles_to, watch

from emulator import Device, Thermometer
from emulator.protocol import Command, Report
from rig.tools import until


def test_sensors_shows_a_thermometer_under_its_rom_id(dut, machine):
    (chip, values), = json.loads(machine.sh("sensors -j")).items()
    assert chip == dut.panel.model.name.lower() + "-isa-0000"
    assert values["28-000000000001"]["temp1_input"] == 23.375
    dut.panel.onewire[0].celsius = -10.125
    settles_to(dut, "hwmon/temp1_input", "-10125")


def test_gaps_and_other_families_leave_their_numbers_out(attach, machine):
    dut = attach(onewire={1: Thermometer(-55, 0xABC), 2: Device(0x01, 7),
                          31: Thermometer(125, 0x123456789ABC, family=0x22)})
    assert machine.glob(dut.path("hwmon/temp*_input")) \
        == [dut.path("hwmon/temp2_input"), dut.path("hwmon/temp32_input")]
    assert [dut[f"hwmon/temp{n}_{what}"] for n in (2, 32) for what in ("label", "input")] \
        == ["28-000000000abc", "-55000", "22-123456789abc", "125000"]


def test_32_thermometers_are_read_from_the_cache(attach, machine):
    dut = attach("cfa633", onewire={n: Thermometer(n, n + 1) for n in range(32)})
    since, began = len(dut.panel.log), time.monotonic()
    for _ in range(2):
        values, = json.loads(machine.sh("sensors -j")).values()
    assert [values[f"28-{n + 1:012x}"][f"temp{n + 1}_input"] for n in range(32)] == list(range(32))
    # The check for a reboot goes on meanwhile, once a second.
    codes = [entry.code for entry in dut.panel.received(since=since)]
    assert set(codes) <= {Command.READ_STATUS, Command.READ_FANS}
    assert len(codes) <= time.monotonic() - began + 1


def test_two_panels_are_two_chips_to_sensors(wire, machine):
    wire("uart", "cfa633").attach(), wire("serdev", "cfa633").attach()
    assert sorted(json.loads(machine.sh("sensors -j"))) == ["cfa633-isa-0000", "cfa633-isa-0001"]


def test_a_bad_crc_is_an_error(dut):
    dut.panel.onewire[0].crc_good = False
    settles_to(dut, "hwmon/temp1_input", errno.EIO)
    with fails_with(errno.EIO):
        dut["hwmon/temp1_max_alarm"]
    dut.panel.onewire[0].crc_good = True
    settles_to(dut, "hwmon/temp1_input", "23375")


@pytest.mark.slow
def test_one_lost_report_is_ridden_out_and_more_are_an_error(attach):
    dut = attach(onewire={0: Thermometer(20)})
    assert dut["hwmon/temp1_input"] == "20000"
    with dut.panel.lock:
        trap = dut.line.lose(Report.TEMPERATURE)
        dut.panel.onewire[0].celsius = 21
    until(lambda: dut["hwmon/temp1_input"], "21000")
    assert trap.count == 0

    dut.line.lose(Report.TEMPERATURE, count=1000)
    settles_to(dut, "hwmon/temp1_input", errno.ENODATA)


@pytest.mark.slow
def test_the_power_on_value_of_85_degrees_is_no_reading_but_a_real_85_is(attach):
    dut = attach(onewire={0: Thermometer(20)})
    sensor, seen = dut.panel.onewire[0], set()
    assert dut["hwmon/temp1_input"] == "20000"
    sensor.celsius = 85
    with fails_with(errno.ENODATA):
        until(lambda: seen.add(dut["hwmon/temp1_input"]))
    assert seen == {"20000"}
    for sensor.celsius in (83, 85):
        settles_to(dut, "hwmon/temp1_input", f"{sensor.celsius}000")


def test_limits_raise_alarms_that_wake_poll(dut, machine):
    dut["hwmon/temp1_max"], dut["hwmon/temp1_crit"] = 40000, 60000
    high, critical = (watch(machine, dut.path(f"hwmon/temp1_{limit}_alarm"))
                      for limit in ("max", "crit"))
    assert not high()
    dut.panel.onewire[0].celsius = 45
    until(high)
    assert (dut["hwmon/temp1_max_alarm"], dut["hwmon/temp1_crit_alarm"]) == ("1", "0")
    assert not critical()
    dut["hwmon/temp1_crit"] = 45000
    until(critical)
    assert "ALARM (HIGH, CRIT)" in machine.sh("sensors")

    dut["hwmon/temp1_max"] = 10 ** 9
    assert (dut["hwmon/temp1_max"], dut["hwmon/temp1_max_alarm"]) == ("125000", "0")


def test_a_panel_with_nothing_to_measure_has_no_hwmon_device(attach, machine):
    assert not machine.glob(attach("cfa533").path("cfa_hwmon.*/hwmon/*"))
