# SPDX-License-Identifier: GPL-2.0
"""The package at work under real systemd and udev, with the manual's recipes.

The tests play one scenario on one machine: a CFA633 on ttyS1, and a CFA635 on USB.
It boots three times, and each time the host has another watchdog of its own, or none.
"""

import copy
import os
import re
import time

import pytest
from booting import boot, check_that_it_runs, image_of, start

from emulator import Panel, Thermometer
from emulator.protocol import Command
from rig import lcdproc
from rig.tools import TOP, until

SET_UP = r"""
cd /mnt/Documentation/examples
cp lcd-address.service lcd-key.service /etc/systemd/system
cp 70-fan-curve.rules /etc/udev/rules.d
cp fancontrol /etc
cp lcd-log.sh /opt
install -D -t /etc/systemd/system/fancontrol.service.d fancontrol-restart.conf
install -D -t /etc/systemd/system.conf.d watchdog.conf
systemctl enable cfa-attach@ttyS1 lcd-address lcd-key fancontrol

echo 'ATTRS{serial}=="usb0", ENV{CFA_ATTACH}="1"' >/etc/udev/rules.d/50-cfa.rules

# The host's watchdog is an i6300ESB, whose driver takes until a panel is at work.
echo blacklist iTCO_wdt >/etc/modprobe.d/host.conf
echo 'install i6300esb until ls /dev/cfa/*/hwmon >/dev/null 2>&1; do sleep 1; done;' \
    'modprobe --ignore-install i6300esb' >>/etc/modprobe.d/host.conf
cat >/etc/systemd/system/watchdog-mux.service <<END
[Service]
ExecStart=sh -c 'sleep 2; test -e /dev/watchdog || modprobe softdog; exec sleep infinity'
[Install]
WantedBy=multi-user.target
END

# Its own set-up would bring much of Perl.
dpkg-deb --fsys-tarfile /opt/lcdproc_*.deb | tar -x --keep-directory-symlink -C /
install -D -t /etc/systemd/system/lcdproc.service.d wait-for-panel.conf

# The watchdog daemon, with the defaults that its own set-up writes
dpkg-deb --fsys-tarfile /opt/watchdog_*.deb | tar -x --keep-directory-symlink -C /
printf '%s\n' run_watchdog=1 run_wd_keepalive=1 watchdog_module=none >/etc/default/watchdog
cp watchdog-daemon.conf watchdog-daemon-panel.conf /opt

useradd -G cfa writer
useradd stranger
"""
USB_IDS = ("0403:fc0b 0403:fc0c 0403:fc0d 0403:fc0e 223b:0004 223b:0006 223b:0007 223b:0009 "
           "223b:000b").split()
# The recipe of release 0.1.0, which chooses its sensor by slot, for fan 3 of the USB panel
RELEASED_CURVE = r"""
ACTION=="add", SUBSYSTEM=="hwmon", ENV{CFA_ID}=="usb0", \
    ATTR{pwm3_auto_point1_temp}="30000", ATTR{pwm3_auto_point1_pwm}="51", \
    ATTR{pwm3_auto_point2_temp}="40000", ATTR{pwm3_auto_point2_pwm}="102", \
    ATTR{pwm3_auto_point3_temp}="50000", ATTR{pwm3_auto_point3_pwm}="204", \
    ATTR{pwm3_auto_point4_temp}="60000", ATTR{pwm3_auto_point4_pwm}="255", \
    ATTR{pwm3_auto_channels_temp}="1", ATTR{pwm3_enable}="2"
"""
# The recipe for the watchdog daemon, on the USB panel
DAEMON = r"""set -e; cd /etc/systemd/system; mkdir watchdog.service.d
sed s/ttyS1/usb0/ /opt/watchdog-daemon.conf >>/etc/watchdog.conf
sed s/ttyS1/usb0/ /opt/watchdog-daemon-panel.conf >watchdog.service.d/panel.conf
systemctl reenable --no-reload watchdog
"""
RECIPES = ("/etc/fancontrol /etc/systemd/system/fancontrol.service.d/fancontrol-restart.conf "
           "/etc/udev/rules.d/70-fan-curve.rules /etc/systemd/system.conf.d/watchdog.conf")
HOT, COOL = "28-0000075a1b2c", "28-00000000c001"
FULL = (100,) * 4


def sensors():
    return {0: Thermometer(40, 0x75A1B2C), 1: Thermometer(22, 0xC001)}


@pytest.fixture(scope="module")
def running(installed, tmp_path_factory):
    image = image_of(installed, tmp_path_factory.mktemp("image"), SET_UP)
    machine = start(image, "-device", "i6300esb")
    try:
        machine.serial = machine.lines["uart"].plug(Panel("cfa633", onewire=sensors()))
        machine.usb = machine.lines["usb0"].plug(Panel("cfa635", onewire=sensors(), backlight=0))
        machine.described = machine.lines["serdev"].plug(Panel("cfa533", backlight=0))
        machine.wire_switches(machine.serial)
        machine.plug_usb()
        boot(machine)
        yield machine
    finally:
        machine.stop()
        (image / "disk").unlink()


def names(guest, panel):
    """Not every model has LEDs."""
    return [path.split("/")[-1] for path in guest.glob(f"/dev/cfa/{panel}/*")
            if not path.endswith("/leds")]


ALL_NAMES = ["backlight", "gpiochip", "hwmon", "keys", "lcd", "panel", "temp", "tty", "watchdog"]


def settle(guest):
    guest.sh("udevadm settle; while systemctl list-jobs | grep -E 'backlight|cfa'; do :; done", 150)


def first_watchdog(guest):
    until(lambda: names(guest, "ttyS1"), ALL_NAMES, timeout=60)
    return guest.read("/sys/class/watchdog/watchdog0/identity")


def set_systemds_watchdog(guest, seconds):
    guest.sh("busctl set-property org.freedesktop.systemd1 /org/freedesktop/systemd1 "
             f"org.freedesktop.systemd1.Manager RuntimeWatchdogUSec t {seconds * 10**6}")


def lose_the_hot_sensor(panel):
    """From the panel's next boot on, which also makes fans slow."""
    panel.onewire = {0: panel.onewire[1]}
    panel.boot.fan_power = (20, 20, 20, 100)


def slowed(panel, since):
    return [entry.data for entry in panel.received(Command.SET_FAN_POWER, since=since)
            if min(entry.data) < 100]


def test_panels_are_attached_at_boot_and_get_stable_names(guest):
    until(lambda: names(guest, "ttyS1"), ALL_NAMES)
    until(lambda: names(guest, "usb0"), ALL_NAMES)
    assert [guest.read(f"/dev/cfa/{panel}/panel/model")
            for panel in ("ttyS1", "usb0", "serial0-0")] == ["CFA633", "CFA635", "CFA533"]
    assert guest.read("/dev/cfa/usb0/hwmon/name") == "cfa635"
    assert [guest.read(f"/dev/cfa/usb0/temp/{rom}") for rom in (HOT, COOL)] == ["40000", "22000"]
    assert guest.glob("/dev/cfa/*") == ["/dev/cfa/serial0-0", "/dev/cfa/ttyS1", "/dev/cfa/usb0"]
    assert guest.read("/sys/class/tty/ttyS1/rx_trig_bytes") == "1"
    assert "installed" in guest.sh("dkms status cfa")
    assert not guest.attempt("pgrep -a 'ldattach|LCDd'")[1]


def test_every_released_name_in_dev_cfa_is_there(guest):
    lines = (TOP / "tests/e2e/released.txt").read_text().splitlines()
    released = {word for line in lines if line.startswith("udev ") for word in line.split()[1:]}
    assert released and not released - set(names(guest, "ttyS1"))


def test_a_watchdog_device_has_its_panels_id_and_a_unit(guest):
    for panel in ("ttyS1", "usb0", "serial0-0"):
        node = guest.find(f"/dev/cfa/{panel}/watchdog")
        assert f"CFA_ID={panel}\n" in guest.sh(f"udevadm info {node}")
        unit = f"$(systemd-escape -p --suffix=device {node})"
        until(lambda: guest.attempt(f"systemctl is-active {unit}")[1], "active\n")
        assert guest.glob(f"/dev/cfa/{panel}/panel/cfa_wdt.*/watchdog/watchdog*/identity")


def test_a_chipsets_watchdog_comes_first_although_its_driver_is_late(guest):
    assert first_watchdog(guest) == "i6300ESB timer"


def test_a_dark_panel_stays_dark_and_then_lights_fully(guest):
    settle(guest)
    for name, panel in [("usb0", guest.usb), ("serial0-0", guest.described)]:
        assert panel.now.backlight == 0
        number = guest.py(f"os.readlink('/dev/cfa/{name}/panel')").split("/")[-1]
        guest.sh(f"unit=systemd-backlight@backlight:{number}; systemctl is-active $unit; "
                 "systemctl restart $unit")
        assert panel.now.backlight == 0
        guest.write(f"/dev/cfa/{name}/lcd", "\033[L+")
        until(lambda: panel.now.backlight, 100)


def test_the_group_may_write_text_and_nothing_more(guest):
    guest.sh("runuser -u writer -- sh -c 'echo unprivileged >/dev/cfa/usb0/lcd'")
    until(lambda: guest.usb.screen()[0], "unprivileged")
    assert guest.attempt("runuser -u stranger -- sh -c 'echo x >/dev/cfa/usb0/lcd'")[0]
    writable = guest.sh("runuser -u writer -- find -L /dev/cfa/usb0 /dev/cfa/usb0/panel/*/ "
                        "/sys/class/cfa /dev/ttyUSB0 -maxdepth 2 -writable 2>/dev/null || true")
    assert writable.split() == ["/dev/cfa/usb0/lcd"]


def test_the_group_may_read_the_screen_back(guest):
    screen = "cat /dev/cfa/usb0/panel/text/screen"
    assert guest.sh(f"runuser -u writer -- {screen}").startswith("unprivileged\n")
    assert guest.attempt(f"runuser -u stranger -- {screen}")[0]


def test_the_recipe_for_a_log(guest):
    guest.sh("sed -i 's|/sys/class/cfa/cfa0|/dev/cfa/usb0/panel|; s|/dev/lcd|/dev/cfa/usb0/lcd|' "
             "/opt/lcd-log.sh")
    follower = guest.spawn("/opt/lcd-log.sh")
    until(lambda: guest.sh("seq 4 | systemd-cat; sleep 1") or guest.usb.screen(), list("1234"),
          timeout=60)
    guest.py(f"kill({follower})")
    guest.sh("cd /dev/cfa/usb0/panel/text; echo 0 >scroll; echo clip >overflow")


def test_the_packet_port_is_dialouts_and_neither_attached_nor_probed(guest):
    assert guest.sh("stat -Lc %G:%a /dev/cfa/usb0/tty") == "dialout:660\n"
    properties = guest.sh("udevadm info -q property /dev/cfa/usb0/tty")
    assert "ID_MM_DEVICE_IGNORE=1" in properties and "cfa-attach" not in properties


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
    until(lambda: [entry.data for entry in guest.serial.received(Command.SET_WATCHDOG,
                                                                 since=since)][:1], [bytes([20])],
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
        until(lambda: f"key on {name}" in guest.read("/tmp/spawned"), timeout=120)
        panel.tap("up")
    report = until(lambda: "status" in (text := guest.read("/tmp/spawned")) and text, timeout=120)

    guest.sh("systemctl stop lcd-key")
    assert report.endswith("status 0"), report
    lines = [line.split()[:2] for line in report.split("model=CFA635")[1].split("\n")[1:]]
    for function in "text contrast backlight LEDs fans watchdog GPIO flash link".split():
        assert ["ok", function] in lines[:19], report
    assert "temp1_input=40000" in report
    until(lambda: guest.usb.now, before)
    assert not guest.usb.received(Command.WRITE_FLASH, Command.SAVE_BOOT_STATE, Command.RESET,
                                  Command.SET_FAN_POWER, Command.SET_FAILSAFE, Command.SET_ATX,
                                  Command.SET_WATCHDOG, since=since)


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
    until(lambda: guest.glob("/dev/cfa/ttyACM0"), [], timeout=60)
    guest.py("forget()")


def test_each_panel_on_a_multi_port_adapter_has_a_directory_of_its_own(guest):
    """The adapter is a gadget with two ports. The first leads on through an FTDI adapter."""
    first = guest.lines["usb1"].plug(Panel("cfa631"))
    second = guest.lines["pty"].plug(Panel("cfa735"))
    guest.plug_usb("usb1")
    guest.usb_tty("/dev/ttyUSB1")
    guest.sh("rmmod g_serial; modprobe g_serial n_ports=2 iSerialNumber=twin; "
             "stty -F /dev/ttyUSB1 115200 clocal")
    guest.py("""
        ends = [hold("/dev/tty" + name, os.O_RDWR | os.O_NOCTTY) for name in ("GS0", "USB1", "GS1")]
        [tty.setraw(end) for end in ends]
        def pass_on():
            for end in select.select(ends[:2], [], [], 0.1)[0]:
                os.write(ends[end == ends[0]], os.read(end, 4096))
        repeat(pass_on)
        relay(ends[2], "pty")""")

    def attach(port):
        before = guest.glob("/dev/cfa-lcd*")
        guest.find("/dev/" + port)
        guest.write("/sys/class/cfa/attach", port)
        until(lambda: guest.glob("/dev/cfa-lcd*") != before)
        guest.sh("udevadm settle")

    def ports(directory):
        """The ports of the panels that the directory's links lead to."""
        return set(guest.sh(f"""for link in /dev/cfa/{directory}/{{*,leds/*}}; do
            [ -L $link ] || continue
            [ ! -c $link ] || link=/sys/dev/char/$(stat -Lc %Hr:%Lr $link)
            [ ! -e $link/device/panel ] || link=$link/device/panel
            cat $(realpath -m $link | grep -o '.*/cfa/cfa[0-9]*')/port; done""").split())

    attach("ttyACM1")
    assert "CFA_ID=twin\n" in guest.sh("udevadm info /dev/cfa/twin/lcd")
    attach("ttyACM0")
    assert ports("twin") == {"ttyACM1"}
    assert [ports("twin-if00"), ports("twin-if02")] == [{"ttyACM0"}, {"ttyACM1"}]
    for directory, panel in [("twin", second), ("twin-if00", first), ("twin-if02", second)]:
        guest.write(f"/dev/cfa/{directory}/lcd", "\f" + directory)
        until(lambda: panel.screen()[0], directory)

    guest.write("/sys/class/cfa/detach", "ttyACM1")
    until(lambda: guest.glob("/dev/cfa/twin*"), ["/dev/cfa/twin-if00"], timeout=60)
    guest.write("/sys/class/cfa/detach", "ttyACM0")
    guest.py("forget()")
    guest.unplug_usb("usb1")
    until(lambda: guest.glob("/dev/cfa/twin*"), [], timeout=60)


def test_ports_of_one_interface_and_adapters_with_one_serial_number_are_told_apart(guest):
    """QEMU has no such adapters, so udev's helper is shown a sysfs that has."""
    said = guest.sh("""unshare -m sh -ec '
        mount -t tmpfs none /sys; mount -t tmpfs none /dev/cfa
        panels="1-1/1-1:1.0/ttyUSB0/cfa/cfa0 1-1/1-1:1.0/ttyUSB1/cfa/cfa1
                1-2/1-2:1.0/ttyUSB2/cfa/cfa2"
        for panel in $panels; do mkdir -p /sys/$panel; done
        n=0
        for panel in $panels; do
            echo $((n % 2)) >/sys/$panel/../../port_number
            echo $(DEVPATH=/$panel CFA_ID=ttyUSB$n CFA_SERIAL=A CFA_INTERFACE=00 \\
                /usr/libexec/cfa/claim)
            n=$((n + 1))
        done'""")
    assert said.splitlines() == ["CFA_DIRECTORY=A CFA_PORT_ID=A-if00-port0",
                                 "CFA_PORT_ID=A-if00-port1", "CFA_DIRECTORY=ttyUSB2"]


@pytest.mark.parametrize("serial", [" a  b/c(1)", "a,b"])
def test_a_watchdog_spells_an_odd_serial_number_as_its_panel_does(guest, serial):
    """QEMU's adapter has a plain one, so another is mounted over it in sysfs."""
    said = guest.sh(f"""unshare -m sh -ec '
        panel=$(realpath /dev/cfa/usb0/panel); dog=$(realpath $panel/cfa_wdt.*/watchdog/*)
        echo "{serial}" >/run/serial; mount --bind /run/serial $panel/../../../../serial
        udevadm test-builtin usb_id $panel 2>/dev/null; echo ---
        DEVPATH=${{dog#/sys}} /usr/libexec/cfa/identify'""")
    # For a device that it knows already, usb_id gives only the properties with ID_USB_.
    udevs, ours = (set(re.findall(r"^(?:ID_USB|CFA)_(SERIAL|INTERFACE)(?:_SHORT|_NUM)?=(.*)",
                                  re.sub("ID_USB_SERIAL=.*", "", part), re.M))
                   for part in said.split("---"))
    assert ours and ours == udevs


def test_the_recipes_and_the_released_curve_work_on_a_usb_panel(guest):
    guest.sh(f"""sed -i s/ttyS1/usb0/g {RECIPES}
        echo '{RELEASED_CURVE}' >/etc/udev/rules.d/70-released.rules
        udevadm control --reload; udevadm trigger --action=add /sys/class/hwmon/*
        systemctl daemon-reexec; systemctl restart fancontrol""")
    until(lambda: guest.usb.now.fan_power, (60, 40, 40, 100), timeout=60)
    until(lambda: guest.usb.watchdog, timeout=30)


def test_a_dead_sensor_means_full_power_also_after_a_panel_reboot(guest):
    panel = guest.usb
    panel.onewire[0].crc_good = False
    until(lambda: panel.now.fan_power, FULL)

    since = len(panel.log)
    lose_the_hot_sensor(panel)
    panel.reboot()
    until(lambda: names(guest, "usb0/temp"), [COOL], timeout=30)
    settle(guest)
    assert guest.read("/dev/cfa/usb0/hwmon/temp1_input") == "22000"
    until(lambda: panel.now.fan_power, FULL)
    assert not slowed(panel, since)


def test_a_dead_sensor_means_full_power_after_a_replug_that_cuts_the_power(guest):
    panel = guest.usb
    guest.unplug_usb()
    until(lambda: names(guest, "usb0"), [], timeout=60)
    panel.reboot(deaf=0)
    guest.plug_usb()
    until(lambda: panel.now.fan_power, FULL, timeout=60)
    panel.full_since = len(panel.log)
    until(lambda: panel.watchdog)


def cpu_seconds_of_pid_1(guest):
    return sum(map(int, guest.read("/proc/1/stat").split()[13:15])) / os.sysconf("SC_CLK_TCK")


def test_a_replug_while_systemd_holds_the_watchdog_resets_no_healthy_host(guest):
    panel = guest.usb
    until(lambda: panel.watchdog, timeout=30)
    until(lambda: names(guest, "usb0"), ALL_NAMES, timeout=60)
    node = guest.py("os.readlink('/dev/cfa/usb0/watchdog')")
    # Under emulation, udev's work for the last replug would take most of the timeout.
    settle(guest)
    began, cpu = time.monotonic(), cpu_seconds_of_pid_1(guest)

    guest.unplug_usb()
    until(lambda: names(guest, "usb0"), [], timeout=60)
    due = time.monotonic() + panel.watchdog
    guest.plug_usb()
    until(lambda: names(guest, "usb0"), ALL_NAMES, timeout=60)
    until(lambda: time.monotonic() > due + 1, timeout=30)
    assert panel.watchdog and not panel.host_events

    assert cpu_seconds_of_pid_1(guest) - cpu < (time.monotonic() - began) / 4
    assert not guest.sh("journalctl -qb _PID=1 -p warning -g watchdog -n 5 || true")
    assert guest.py("os.readlink('/dev/cfa/usb0/watchdog')") == node
    assert not guest.serial.watchdog
    assert panel.now.fan_power == FULL and not slowed(panel, panel.full_since)


def test_a_hung_pid_1_causes_a_reset_after_those_replugs(guest):
    """The USB panel is not wired to the reset switch, so the scenario goes on."""
    ptrace_attach, ptrace_detach = 16, 17
    set_systemds_watchdog(guest, 4)
    until(lambda: 0 < guest.usb.watchdog <= 4)
    assert not guest.usb.host_events
    assert guest.py(f"import ctypes; ctypes.CDLL(None).ptrace({ptrace_attach}, 1, 0, 0)") == 0
    try:
        until(lambda: guest.usb.host_events, ["reset"], timeout=6)
    finally:
        guest.py(f"ctypes.CDLL(None).ptrace({ptrace_detach}, 1, 0, 0)")
    set_systemds_watchdog(guest, 20)
    until(lambda: guest.usb.watchdog > 4, timeout=30)


def test_a_replug_is_attached_while_an_upgrade_has_taken_the_modules_files_away(guest):
    guest.sh("mount -t tmpfs none /lib/modules/$(uname -r)")
    try:
        guest.unplug_usb()
        until(lambda: names(guest, "usb0"), [], timeout=60)
        guest.plug_usb()
        until(lambda: names(guest, "usb0"), ALL_NAMES, timeout=60)
    finally:
        guest.sh("umount /lib/modules/$(uname -r)")


def configure_lcdd(guest, panel, device):
    guest.py(f"open('/etc/LCDd.conf', 'w').write({lcdproc.configuration(panel, device)!r})")


def test_a_usb_port_that_lcdd_is_set_to_use_is_left_to_it_unless_its_name_can_move(guest):
    panel = guest.lines["usb1"].plug(Panel("cfa635"))
    # As the rules do for a panel's own USB id
    guest.sh("""echo 'KERNEL=="ttyUSB*", ATTRS{serial}=="usb1", TAG+="systemd",' \
            'ENV{SYSTEMD_WANTS}+="cfa-attach@%k.service"' >/etc/udev/rules.d/61-cfa.rules
        udevadm control --reload; systemctl enable --no-reload lcdproc""")
    device = f"/dev/ttyUSB{len(guest.glob('/dev/ttyUSB*'))}"
    configure_lcdd(guest, panel, device)
    guest.plug_usb("usb1")
    until(lambda: "is left to lcdproc" in guest.sh("journalctl -b -u 'cfa-attach@*'"), timeout=60)
    assert f"uses {device}" in guest.sh("cfa-check 0 | grep ^note")
    assert not panel.log
    guest.unplug_usb("usb1")
    until(lambda: guest.glob(device), [], timeout=60)

    device = "/dev/serial/by-id/usb-QEMU_QEMU_USB_SERIAL_usb1-if00-port0"
    configure_lcdd(guest, panel, device)
    guest.plug_usb("usb1")
    guest.find(device, 60)
    guest.sh("systemctl daemon-reload; systemctl start lcdproc", 120)
    until(lambda: guest.attempt("ls -l /proc/$(pgrep -x LCDd)/fd | grep ttyCFA")[0], 0, timeout=90)
    guest.sh("systemctl stop lcdproc")
    guest.unplug_usb("usb1")

    # The manual's recipe, for the next boot
    configure_lcdd(guest, guest.described, "/dev/cfa/serial0-0/tty")
    guest.sh("""unit=$(systemd-escape -p --suffix=device /dev/cfa/serial0-0/tty)
        file=/etc/systemd/system/lcdproc.service.d/wait-for-panel.conf
        text=$(<$file); echo "${text//dev-ttyCFA0.device/"$unit"}" >$file
        /usr/libexec/cfa/neighbours""")


def test_reboot_leaves_it_disarmed_and_a_dead_sensors_fans_come_to_full_power(guest):
    guest.sh(f"""sed -i s/usb0/ttyS1/g {RECIPES}
        printf 'blacklist %s\\n' iTCO_wdt i6300esb >/etc/modprobe.d/host.conf""")
    guest.sh(DAEMON)
    resets = len(guest.happened("RESET"))
    guest.start("shell('systemctl reboot', 60)")
    until(lambda: len(guest.happened("RESET")) > resets, timeout=120)
    assert (guest.serial.watchdog, guest.usb.watchdog) == (0, 0)
    assert guest.serial.now.fan_power == FULL

    guest.unplug_usb()
    lose_the_hot_sensor(guest.serial)
    guest.serial.reboot()
    guest.wait_for_agent(timeout=300)
    guest.messages.clear()
    until(lambda: guest.serial.now.fan_power, (100, 100, 20, 100), timeout=60)

    # The USB panel comes only after the watchdog daemon is due.
    until(lambda: guest.attempt("systemctl is-active multi-user.target")[0], 0, timeout=200)
    guest.plug_usb()


def test_fancontrol_and_the_curve_come_back_with_their_sensor(guest):
    guest.serial.onewire = dict(enumerate(reversed(sensors().values())))
    guest.write("/dev/cfa/ttyS1/panel/reboot", 1)
    until(lambda: guest.serial.now.fan_power, (60, 40, 20, 100), timeout=60)
    assert guest.sh("systemctl is-active fancontrol") == "active\n"
    check_that_it_runs(guest)
    assert not guest.serial.host_events


def test_the_recipe_for_lcdproc_works_from_boot(guest):
    client = lcdproc.Client(guest)
    client.say("widget_add s t string", "widget_set s t 1 1 {from boot}")
    until(guest.described.screen, ["from boot", ""], timeout=30)
    client.close()
    guest.sh("systemctl disable --no-reload --now lcdproc")


def daemons_state(guest):
    return guest.attempt("systemctl is-active watchdog")[1].strip()


def test_the_recipe_for_the_watchdog_daemon_works_from_boot_and_outlasts_a_replug(guest):
    def wait_for_pings():
        since = len(guest.usb.log)
        until(lambda: [entry.data
                       for entry in guest.usb.received(Command.SET_WATCHDOG, since=since)][-3:],
              [bytes([60])] * 3, timeout=30)
    until(lambda: daemons_state(guest), "active", timeout=60)
    wait_for_pings()

    daemon = guest.sh("pgrep -xo watchdog")
    guest.unplug_usb()
    until(lambda: names(guest, "usb0"), [], timeout=60)
    guest.plug_usb()
    until(lambda: names(guest, "usb0"), ALL_NAMES, timeout=60)
    wait_for_pings()
    assert guest.sh("pgrep -xo watchdog") == daemon


def stop_the_daemon(guest):
    """Debian's unit hands over to wd_keepalive whenever it ends."""
    guest.sh("systemctl mask --runtime wd_keepalive; systemctl stop watchdog; "
             "systemctl reset-failed")
    until(lambda: guest.usb.watchdog, 0)


def test_the_watchdog_daemon_is_active_only_if_it_has_the_device(guest, pytestconfig):
    drive, read = {"bookworm": ("gpioset", "gpioget"),
                   "trixie": ("gpioset -t0 -c", "gpioget -c")}[pytestconfig.option.debian]
    stop_the_daemon(guest)
    guest.sh(f"{drive} $(realpath /dev/cfa/usb0/gpiochip) 1=1")
    assert guest.attempt("systemctl start watchdog", 60)[0]
    assert daemons_state(guest) == "failed" and guest.usb.now.pins[1] == (100, 9)

    guest.sh(f"{read} $(realpath /dev/cfa/usb0/gpiochip) 1")
    guest.unplug_usb()
    until(lambda: names(guest, "usb0"), [], timeout=60)
    guest.plug_usb()
    until(lambda: daemons_state(guest), "active", timeout=60)
    assert guest.usb.watchdog

    stop_the_daemon(guest)
    guest.sh("systemctl disable watchdog")


def test_a_host_without_a_watchdog_gets_a_panels_unless_that_is_blacklisted(guest):
    assert first_watchdog(guest) == "Crystalfontz front panel"
    assert "cfa_wdt" in guest.sh("realpath /sys/class/misc/watchdog")

    guest.sh("mv /etc/systemd/system.conf.d/watchdog.conf /root; systemctl daemon-reexec")
    guest.sh("""rmmod cfa_wdt; echo blacklist cfa_wdt >/etc/modprobe.d/panel.conf
        systemctl start cfa-watchdog; test ! -e /sys/module/cfa_wdt
        rm /etc/modprobe.d/panel.conf; systemctl start cfa-watchdog""")
    guest.find("/dev/cfa/ttyS1/watchdog")


def test_the_driver_that_the_watchdog_daemon_would_load_comes_first(guest):
    guest.sh("""rmmod cfa_wdt; echo 'watchdog_module="softdog"' >/etc/default/watchdog
        systemctl start cfa-watchdog; rm /etc/default/watchdog""")
    assert first_watchdog(guest) == "Software Watchdog"
    guest.sh("rmmod cfa_wdt softdog")


def test_a_panel_that_is_counting_does_not_wait_for_the_hosts_watchdog(guest):
    guest.sh("systemctl mask --runtime cfa-watchdog; echo ttyS1 >/sys/class/cfa/detach")
    guest.serial.handle(Command.SET_WATCHDOG, bytes([200]))
    guest.sh("systemctl restart cfa-attach@ttyS1")
    until(lambda: 0 < guest.serial.watchdog <= 60, timeout=30)
    guest.find("/dev/cfa/ttyS1/watchdog")
    guest.sh("mv /root/watchdog.conf /etc/systemd/system.conf.d; systemctl daemon-reexec")


@pytest.mark.lengthy
def test_a_kernel_panic_gets_the_guest_reset(guest):
    until(lambda: guest.serial.watchdog, timeout=30)
    guest.sh("systemctl enable --no-reload watchdog-mux; sync")
    guest.start("write('/proc/sysrq-trigger', 'c')")
    until(lambda: guest.serial.host_events, ["reset"], timeout=30)
    boot(guest)


@pytest.mark.lengthy
def test_a_stand_in_for_proxmoxs_multiplexer_gets_the_watchdog_of_its_choice(guest):
    assert first_watchdog(guest) == "Software Watchdog"


def test_poweroff_leaves_it_disarmed(guest):
    until(lambda: guest.serial.watchdog, timeout=30)
    guest.start("shell('systemctl poweroff', 60)")
    until(guest.status, "shutdown", timeout=120)
    assert not guest.serial.watchdog
