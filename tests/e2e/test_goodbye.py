# SPDX-License-Identifier: GPL-2.0
"""What a panel is left with, also when the link is down at that moment."""

import errno

import pytest
from helpers import Watchdog, bring_up, fails_with, take_down

from emulator import Thermometer
from rig.tools import until


def unload(front):
    front.machine.sh("rmmod cfa_hwmon; modprobe cfa_hwmon")
    del front.hwmon
    front.detach()


@pytest.mark.any_kernel
@pytest.mark.parametrize("leave", [lambda front: front.detach(), unload], ids=["detach", "unload"])
def test_a_goodbye_slows_no_curves_fan_and_undoes_nothing_that_was_saved(attach, leave):
    front = attach("cfa633", onewire={0: Thermometer(70)}, fan_power=(20, 20, 100, 20))
    front["hwmon/pwm3_failsafe"] = 0
    front["hwmon/pwm2"], front["hwmon/pwm3"], front["hwmon/pwm4"] = 255, 0, 102
    front["save_boot_state"] = 1
    front["hwmon/pwm1_enable"], front["hwmon/pwm4"] = 2, 51
    leave(front)
    assert front.panel.now.fan_power == (100, 100, 0, 40)
    assert not front.panel.failsafe & 0b1100


@pytest.mark.faults
@pytest.mark.parametrize("reload", [False, True])
def test_a_goodbye_that_could_not_be_sent_is_owed(wire, machine, reload):
    front = wire("uart", "cfa633", onewire={0: Thermometer(20)}, fan_power=(20, 100, 100, 100))
    panel, dog = front.attach().panel, Watchdog(front)
    front["hwmon/pwm1_failsafe"] = front["hwmon/pwm2_failsafe"] = 0
    front["hwmon/pwm1_enable"], front["hwmon/pwm2"] = 2, 0
    until(lambda: panel.now.fan_power, (40, 0, 100, 100))

    take_down(front)
    dog.close()
    machine.sh("rmmod cfa_wdt cfa_hwmon" + reload * "; modprobe -a cfa_wdt cfa_hwmon")
    bring_up(front)
    until(lambda: (panel.watchdog, panel.now.fan_power), (0, (100,) * 4))
    if not reload:
        until(lambda: (panel.fan_reports, panel.temperature_reports), (0, 0))
        front["reboot"] = 1
        until(lambda: (panel.reboots, panel.now.fan_power), (1, (100,) * 4))
        machine.sh("modprobe -a cfa_wdt cfa_hwmon")


@pytest.mark.faults
def test_a_detach_tells_when_its_goodbye_can_never_be_sent(wire, machine):
    front = wire().attach()
    dog = Watchdog(front)
    take_down(front)
    with fails_with(errno.ENOLINK):
        front.detach()
    assert not machine.glob(front.sysfs)
    assert len(machine.logged("cannot stop the watchdog")) == 1

    # The stop is still owed to this panel.
    dog.close()
    front.line.silent = False
    front.attach()
    until(lambda: front.panel.watchdog, 0)

    # With nothing owed there is nothing to tell.
    take_down(front)
    front.detach()


@pytest.mark.faults
def test_a_detach_asks_a_silent_panel_once_more(wire):
    front = wire().attach()
    Watchdog(front)
    take_down(front)
    front.line.silent = False
    front.detach()
    assert not front.panel.watchdog
