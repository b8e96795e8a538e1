# SPDX-License-Identifier: GPL-2.0
"""Sleep, as far as suspending the devices. The newest kernel cannot do that in this machine."""

import pytest
from helpers import Keys, doze, take_down, taps

from rig.tools import until

pytestmark = pytest.mark.slow


def asleep(machine):
    until(lambda: machine.console().count("Waiting for 1 second") > machine.sleeps, timeout=30)


@pytest.fixture
def sleeper(machine):
    """The console tells when the devices are suspended."""
    machine.sh("echo 0 >/sys/module/printk/parameters/console_suspend; dmesg -n 7")
    machine.sleeps = machine.console().count("Waiting for 1 second")
    yield machine
    if not machine.spent:
        machine.sh("dmesg -n 4")


@pytest.mark.fresh
def test_a_usb_panel_whose_keypad_light_has_a_trigger_lets_the_host_resume(wire, machine):
    front = wire("usb", "cfa533").attach()
    machine.sh("modprobe ledtrig_timer; cd /sys/class/leds/cfa0::kbd_backlight; "
               "echo timer >trigger; echo 60 >delay_on; echo 60 >delay_off")
    until(lambda: len(front.panel.heard(14)) > 2)
    doze(machine)
    machine.result(timeout=30)
    until(lambda: machine.glob(front.sysfs), [])


@pytest.mark.parametrize("down", [False, True], ids=["deaf at resume", "link down"])
def test_a_pwm_output_is_back_after_resume(wire, sleeper, down):
    front = wire().attach()
    pwm = front.find("cfa_pwm.*/pwm/pwmchip*")
    front[pwm + "/export"] = 0
    front[pwm + "/pwm0/period"], front[pwm + "/pwm0/duty_cycle"] = 10_000_000, 7_000_000
    front[pwm + "/pwm0/enable"] = 1
    if down:
        take_down(front)
    doze(sleeper)
    asleep(sleeper)
    front.line.silent = True
    sleeper.result()

    front.panel.reboot(deaf=0)
    front.line.silent = False
    until(lambda: front.panel.now.pins[0][0], 70)
    assert front[pwm + "/pwm0/enable"] == "1"


def test_keys_that_were_pressed_in_sleep_are_not_typed(wire, sleeper):
    front = wire("i2c").attach()
    keys = Keys(front)
    doze(sleeper)
    asleep(sleeper)
    front.panel.tap("enter")
    sleeper.result()

    since = len(front.panel.log)
    until(lambda: len(front.panel.heard(24, since=since)) > 3
          and front["statistics/restores"] != "0")
    front.panel.tap("up")
    until(keys.events, taps("up"))
