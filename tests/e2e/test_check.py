# SPDX-License-Identifier: GPL-2.0
"""cfa-check says what is wrong with a panel, and leaves it as it was."""

import errno

import pytest
from helpers import bring_up, fails_with, take_down

from emulator import Thermometer
from emulator.protocol import Command
from rig.tools import until


@pytest.fixture
def check(machine):
    """Returns the verdict on each function."""
    def check():
        report = machine.attempt("cfa-check 0")[1].split("Kernel messages")[0]
        return {words[1]: words[0] for words in map(str.split, report.splitlines()) if words[1:]}
    return check


def test_levels_are_put_back_also_while_the_link_is_down(wire, check):
    dut = wire(contrast=120, backlight=60).attach()
    take_down(dut)
    verdicts = check()
    assert (verdicts["contrast"], verdicts["backlight"]) == ("FAILED", "FAILED")
    restores = dut["statistics/restores"]
    bring_up(dut)
    until(lambda: dut["statistics/restores"] != restores)
    assert (dut.panel.now.contrast, dut.panel.now.backlight) == (120, 60)


def test_a_dark_backlight_keeps_the_level_that_it_comes_on_at(wire, check):
    dut = wire(backlight=60).attach()
    dut.show("\033[L-")
    assert check()["contrast"] == "ok"
    dut.show("\033[L+")
    assert dut.panel.now.backlight == 60


def report(machine):
    status, output = machine.attempt("cfa-check 0")
    return status, output.split("Kernel messages")[0]


def test_a_pulled_cable_is_a_failed_link(wire, check):
    dut = wire().attach()
    assert check()["link"] == "ok"
    dut.line.silent = True
    assert check()["link"] == "FAILED"


@pytest.mark.parametrize("transport, holder", [
    ("uart", "exec evtest --grab {0.evdev}"), ("uart", "exec sleep 99 </dev/ttyCFA0"),
    ("i2c", "sleep 99")], ids=["grabbed", "packet port", "polled"])
def test_a_key_is_seen_whoever_has_the_keys(wire, machine, transport, holder):
    dut = wire(transport).attach()
    dut.find("cfa_packet.*/tty/*")
    machine.spawn(holder.format(dut), "/tmp/holder")
    machine.spawn("cfa-check 30; echo status $?")
    until(lambda: "Press an arrow key" in machine.read("/tmp/spawned"), timeout=60)
    until(lambda: transport != "i2c" or len(dut.panel.received(Command.READ_KEYS)) > 1)
    dut.panel.tap("up")
    until(lambda: "status" in machine.read("/tmp/spawned").split("\n")[-1], timeout=60)
    assert "ok      keys" in machine.read("/tmp/spawned")
    assert "FAILED  keys" in machine.attempt("cfa-check 1")[1]


@pytest.mark.parametrize("setting", ["contrast", "backlight"])
def test_a_blank_screen_gets_a_hint(wire, machine, setting):
    machine.sh("dmesg -C")
    wire(**{setting: 0}).attach()
    notes = [line.split()[1] for line in report(machine)[1].splitlines() if line[:4] == "note"]
    assert notes == [setting]


def test_a_curves_absent_thermometer_is_named(wire, machine):
    machine.sh("dmesg -C")
    dut = wire(onewire={0: Thermometer(20, 1)}).attach()
    dut["hwmon/pwm1_enable"] = 2
    dut["hwmon/pwm3_auto_sensors"] = "28-000000000001 28-000000000002"
    assert "note" not in report(machine)[1]
    dut["hwmon/pwm3_enable"] = 2
    assert [line for line in report(machine)[1].splitlines() if line[:4] == "note"] \
        == ["note    fans       pwm3 is at full power, since thermometer 28-000000000002 is absent"]


def test_a_gpio_that_has_kept_the_watchdog_from_starting_is_named(wire, machine):
    dut = wire().attach()
    machine.sh("dmesg -C; gpioset cfa0 2=0")
    assert "note" not in report(machine)[1]
    assert machine.attempt(f": >{dut.watchdog}")[0]
    assert "does not guard the host; the kernel has said: GPIO 2 was left" in report(machine)[1]

    # The next panel has the same name. The log's rate limit can hide that it was attached.
    def attached_anew():
        dut.detach()
        dut.attach()
        return "GPIO 2" not in machine.logged("GPIO 2|, hardware ")[-1]
    until(attached_anew)
    assert dut.name == "cfa0" and "note" not in report(machine)[1]


def test_a_refused_request_for_the_1_wire_pin_is_not_blamed_on_the_watchdog(wire, machine):
    wire(onewire={0: Thermometer(20, 1)}).attach()
    assert machine.attempt("dmesg -C; gpioset cfa0 4=0")[0]
    assert machine.logged("GPIO 4 is in use for 1-Wire")
    assert "note" not in report(machine)[1]


def test_an_output_that_is_not_measured_is_no_failure(wire, check):
    wire().attach()["hwmon/fan2_enable"] = 0
    assert check()["fans"] == "ok"


def test_the_settings_file_is_checked(wire, udev, machine):
    udev.attach(wire())
    machine.sh("dmesg -C")
    assert report(machine)[0] == 0
    udev.put("/etc/cfa.conf", "[*]\ncontrast = 1\nbaud = 9600")
    status, said = report(machine)
    assert status == 1 and "FAILED  settings   /etc/cfa.conf:3: baud must be" in said
    assert machine.read("/sys/class/cfa/cfa0/contrast") == "120"


@pytest.mark.parametrize("model, error, advice", [
    ("cfa835", errno.EPROTONOSUPPORT,
     'the model "CFA835" has answered, which these drivers do not'),
    (None, errno.ETIMEDOUT, "No panel has answered on ttyS1")])
def test_a_second_panel_that_failed_to_attach_is_a_failure(wire, machine, model, error, advice):
    machine.sh("dmesg -C")
    wire("serdev").attach()
    second = wire("uart", model)
    second.line.silent = not model
    with fails_with(error):
        second.attach()
    status, said = report(machine)
    assert status == 1 and advice in said and "systemctl start" not in said

    status, said = machine.attempt("/usr/libexec/cfa/attach ttyS1")
    assert status == 1 and advice in said and "I/O error" not in said

    second.line.silent = False
    wire().attach().detach()
    assert report(machine)[0] == 0


@pytest.mark.stock
@pytest.mark.parametrize("port, advice", [
    ("ttyS0", "Take console=ttyS0 off"), ("ttyS4", "no hardware"), ("ttyS99", "There is no port")])
def test_the_service_explains_a_port_that_will_not_do(machine, port, advice):
    machine.sh("dmesg -C")
    status, said = machine.attempt(f"/usr/libexec/cfa/attach {port}")
    assert status == 1 and advice in said and "systemctl start" not in said
    assert port == "ttyS99" or advice in report(machine)[1]
