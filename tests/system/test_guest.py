# SPDX-License-Identifier: GPL-2.0
"""The package at work under real systemd and udev, with the manual's recipes.

The tests tell one story on one machine: a CFA633 on ttyS1, and a CFA635 on USB.
"""

import copy
import time

import pytest

from emulator import Panel, Thermometer
from rig.machine import Wired
from rig.tools import until

SET_UP = r"""
cd /mnt/Documentation/examples
cp lcd-address.service lcd-key.service /etc/systemd/system
cp 70-fan-curve.rules /etc/udev/rules.d
cp fancontrol /etc
install -D -t /etc/systemd/system/fancontrol.service.d fancontrol-restart.conf
install -D -t /etc/systemd/system.conf.d watchdog.conf
systemctl enable cfa-attach@ttyS1 lcd-address lcd-key fancontrol

echo 'ATTRS{serial}=="usb0", ENV{CFA_ATTACH}="1"' >/etc/udev/rules.d/50-cfa.rules
useradd -G cfa writer
useradd stranger
cp /mnt/tests/rig/guest/agent.py /opt
cat >/etc/systemd/system/agent.service <<END
[Unit]
Before=network-online.target
[Service]
ExecStartPre=ip link add eth0 type dummy
ExecStartPre=ip address add 192.0.2.7/24 dev eth0
ExecStartPre=ip link set eth0 up
ExecStart=python3 -S /opt/agent.py
[Install]
WantedBy=multi-user.target
END
systemctl enable agent
systemctl mask serial-getty@ttyS0 getty-static e2scrub_reap apt-daily.timer
"""
USB_IDS = ("0403:fc0b 0403:fc0c 0403:fc0d 0403:fc0e 223b:0004 223b:0006 223b:0007 223b:0009 "
           "223b:000b").split()


def boot(machine):
    machine.wait_for_agent(timeout=300)
    machine.messages.clear()
    assert machine.attempt("systemctl is-system-running --wait", 200)[1].strip() == "running", \
        machine.sh("systemctl --failed; journalctl -b -p warning | tail -n 30")


@pytest.fixture(scope="module")
def running(installed, tmp_path_factory):
    image = tmp_path_factory.mktemp("image")
    root = copy.copy(installed)
    root.path = image / "root"
    installed.call("clone", root.path)
    try:
        root.run(SET_UP)
        root.call("image", image)
    finally:
        root.call("remove")

    machine = Wired(["-kernel", image / "vmlinuz", "-initrd", image / "initrd",
                     "-drive", f"file={image}/disk,format=raw,if=virtio,cache=unsafe", "-append",
                     "root=/dev/vda rw console=ttyS0,115200 quiet mitigations=off no_timer_check"],
                    cpus=1)     # See the small guest's init; systemd goes on patching the kernel.
    try:
        machine.serial = machine.lines["uart"].plug(Panel("cfa633", onewire={0: Thermometer(40)}))
        machine.usb = machine.lines["usb0"].plug(Panel("cfa635"))
        machine.described = machine.lines["serdev"].plug(Panel("cfa533"))
        machine.wire_switches(machine.serial)
        machine.plug_usb()
        boot(machine)
        yield machine
    finally:
        machine.stop()
        (image / "disk").unlink()


@pytest.fixture
def guest(running):
    yield running
    if running.status() == "running":
        assert not running.complaints(), running.complaints()


def names(guest, panel):
    return [path.split("/")[-1] for path in guest.glob(f"/dev/cfa/{panel}/*")]


ALL_NAMES = ["gpiochip", "hwmon", "keys", "lcd", "panel", "watchdog"]


def test_panels_are_attached_at_boot_and_get_stable_names(guest):
    until(lambda: names(guest, "ttyS1"), ALL_NAMES)
    until(lambda: names(guest, "usb0"), ALL_NAMES)
    assert [guest.read(f"/dev/cfa/{panel}/panel/model")
            for panel in ("ttyS1", "usb0", "serial0-0")] == ["CFA633", "CFA635", "CFA533"]
    assert guest.read("/dev/cfa/usb0/hwmon/name") == "cfa635"
    assert guest.read("/sys/class/tty/ttyS1/rx_trig_bytes") == "1"
    assert "installed" in guest.sh("dkms status cfa")
    assert not guest.attempt("pgrep -a 'ldattach|LCDd'")[1]


def test_the_group_may_write_text_and_nothing_more(guest):
    guest.sh("runuser -u writer -- sh -c 'echo unprivileged >/dev/cfa/usb0/lcd'")
    until(lambda: guest.usb.screen()[0], "unprivileged")
    assert guest.attempt("runuser -u stranger -- sh -c 'echo x >/dev/cfa/usb0/lcd'")[0]
    writable = guest.sh("runuser -u writer -- find -L /dev/cfa/usb0 /dev/cfa/usb0/panel/*/ "
                        "/sys/class/cfa /dev/ttyUSB0 -maxdepth 2 -writable 2>/dev/null || true")
    assert writable.split() == ["/dev/cfa/usb0/lcd"]


def test_the_recipe_for_the_hosts_name_and_address(guest):
    until(guest.serial.screen, ["guest", "192.0.2.7"])


def test_the_recipe_for_a_key_that_runs_a_command(guest):
    until(lambda: guest.attempt("pgrep evtest")[0], 0)
    guest.serial.tap("enter")
    until(lambda: guest.serial.screen()[0][:3], "up ")


def test_the_recipes_for_fancontrol_and_a_fan_curve(guest):
    until(lambda: guest.serial.now.fan_power, (60, 40, 100, 100), timeout=60)


def test_the_recipe_for_systemds_watchdog(guest):
    since = len(guest.serial.log)
    until(lambda: [entry.data for entry in guest.serial.heard(29, since=since)][:1], [bytes([20])],
          timeout=30)
    assert "Crystalfontz" in guest.sh("journalctl -b _PID=1 -g watchdog")


def test_cfa_check_reports_on_every_function_and_leaves_all_as_it_was(guest):
    before = copy.deepcopy(guest.usb.now)
    since = len(guest.usb.log)
    guest.spawn("cfa-check 60; echo status $?")
    panels = {guest.py(f"os.readlink('/dev/cfa/{port}/panel')").split("/")[-1]: panel
              for port, panel in [("ttyS1", guest.serial), ("usb0", guest.usb),
                                  ("serial0-0", guest.described)]}
    for name, panel in sorted(panels.items()):
        if panel is guest.serial:
            guest.sh("systemctl stop lcd-key")
        until(lambda: f"key on {name}" in guest.read("/tmp/spawned"), timeout=120)
        until(lambda: guest.attempt("ls -l /proc/$(pgrep -x dd)/fd | grep input")[0], 0)
        panel.tap("up")
    report = until(lambda: "status" in (text := guest.read("/tmp/spawned")) and text, timeout=120)

    assert report.endswith("status 0"), report
    lines = [line.split()[:2] for line in report.split("model=CFA635")[1].split("\n")[1:]]
    for function in "text contrast backlight LEDs fans watchdog GPIO flash link".split():
        assert ["ok", function] in lines[:16], report
    assert "temp1_input=40000" in report
    until(lambda: guest.usb.now, before)
    assert not guest.usb.heard(2, 4, 5, 17, 25, 28, 29, since=since)


def udev_says(guest, usb_id):
    """QEMU's adapter has one id, so another is mounted over it in sysfs."""
    vendor, product = usb_id.split(":")
    return guest.sh(f"""unshare -m sh -ec '
        tty=$(realpath /sys/class/tty/ttyUSB1); usb=$tty/../../../..
        echo {vendor} >/run/vendor; mount --bind /run/vendor $usb/idVendor
        echo {product} >/run/product; mount --bind /run/product $usb/idProduct
        udevadm test $tty 2>/dev/null'""", timeout=120)


def test_udev_attaches_exactly_the_panels_usb_ids_and_keeps_modem_manager_away(guest):
    guest.plug_usb("usb1")
    guest.find("/dev/ttyUSB1")
    guest.sh("udevadm settle")
    wants, ignore = "SYSTEMD_WANTS=cfa-attach@ttyUSB1.service", "ID_MM_DEVICE_IGNORE=1"
    for usb_id in ("0403:6001", "223b:0005"):
        assert "cfa-attach" not in udev_says(guest, usb_id)
    for usb_id in USB_IDS:
        said = udev_says(guest, usb_id)
        assert wants in said and ignore in said, usb_id

    guest.sh("""echo 'ATTRS{serial}=="usb1", ENV{CFA_ATTACH}="0"' """
             ">>/etc/udev/rules.d/50-cfa.rules")
    said = udev_says(guest, USB_IDS[0])
    assert ignore in said and wants not in said
    guest.unplug_usb("usb1")


def test_a_native_usb_panel_works_when_it_is_plugged_in(guest):
    panel = guest.lines["pty"].plug(Panel("cfa735"))
    guest.py("relay_gadget('pty', 0x223b, 0x0004)")
    guest.write(guest.find("/dev/cfa/ttyACM0/lcd", timeout=60), "plugged in")
    until(lambda: panel.screen()[0], "plugged in")
    guest.write("/sys/class/udc/dummy_udc.0/soft_connect", "disconnect")
    until(lambda: guest.glob("/dev/cfa/ttyACM0"), [])
    guest.py("forget()")


def test_a_replug_while_systemd_holds_the_watchdog_resets_no_healthy_host(guest):
    panel = guest.usb
    guest.sh("cd /etc/systemd/system.conf.d; sed -i s/ttyS1/usb0/ watchdog.conf; "
             "systemctl daemon-reexec; sed -i s/usb0/ttyS1/ watchdog.conf")
    until(lambda: panel.watchdog, timeout=30)

    guest.unplug_usb()
    until(lambda: names(guest, "usb0"), [])
    due = time.monotonic() + panel.watchdog
    guest.plug_usb()
    until(lambda: names(guest, "usb0"), ALL_NAMES, timeout=60)
    until(lambda: time.monotonic() > due + 1, timeout=30)
    assert panel.watchdog and not panel.host_events


def test_reboot_leaves_it_disarmed_and_fancontrol_comes_back(guest):
    resets = len(guest.happened("RESET"))
    guest.start("shell('systemctl reboot', 60)")
    until(lambda: len(guest.happened("RESET")) > resets, timeout=120)
    assert (guest.serial.watchdog, guest.usb.watchdog) == (0, 0)
    assert guest.serial.now.fan_power == (100,) * 4
    boot(guest)
    until(lambda: guest.serial.now.fan_power, (60, 40, 100, 100), timeout=60)
    assert guest.sh("systemctl is-active fancontrol") == "active\n"
    assert not guest.serial.host_events


def test_a_kernel_panic_gets_the_guest_reset(guest):
    until(lambda: guest.serial.watchdog, timeout=30)
    guest.sh("sync")
    guest.start("write('/proc/sysrq-trigger', 'c')")
    until(lambda: guest.serial.host_events, ["reset"], timeout=30)
    boot(guest)


def test_poweroff_leaves_it_disarmed(guest):
    until(lambda: guest.serial.watchdog, timeout=30)
    guest.start("shell('systemctl poweroff', 60)")
    until(guest.status, "shutdown", timeout=120)
    assert not guest.serial.watchdog
