# SPDX-License-Identifier: GPL-2.0
"""Each earlier release, at work in the systemd guest with its own recipes, is upgraded."""

import copy
import subprocess

import pytest
from booting import RELEASES, VERSION, boot, image_of, start

from emulator import Panel, Thermometer
from emulator.protocol import Command
from rig.tools import TOP, until

SET_UP = r"""
dpkg -i /opt/cfa-dkms_*_all.deb
cd /usr/share/doc/cfa-dkms/Documentation/examples
cp lcd-address.service lcd-key.service /etc/systemd/system
cp 70-fan-curve.rules /etc/udev/rules.d
cp fancontrol /etc
install -D -t /etc/systemd/system/fancontrol.service.d fancontrol-restart.conf
install -D -t /etc/systemd/system.conf.d watchdog.conf
echo options cfa_wdt timeout=45 >/etc/modprobe.d/cfa.conf
systemctl enable cfa-attach@ttyS1 lcd-address lcd-key fancontrol

cat >/usr/local/bin/make <<'END'
#!/bin/bash
[[ $* == *clean ]] || cp -r /opt/made/. .
END
chmod +x /usr/local/bin/make
"""
# Compiling under emulation would take half an hour, so DKMS's make gets what is compiled here.
COMPILE = r"""
dpkg-deb -x /opt/new.deb /tmp/new
make -sj2 -C /lib/modules/6.1.*/build M=$(echo /tmp/new/usr/src/cfa-*)
cd /tmp/new/usr/src/cfa-*
find . -name '*.ko' -exec strip -g {} \; -exec install -D {} /opt/made/{} \;
"""
FLASH = "/sys/bus/nvmem/devices/cfa0/nvmem"


@pytest.fixture(scope="module")
def root(new_root, package):
    root = new_root()
    root.put(package, "/opt/new.deb")
    root.run(COMPILE)
    return root


@pytest.fixture
def guest(root, old, tmp_path):
    subprocess.run(f"git -C {TOP} archive {RELEASES[old]} | tar -x && make deb", shell=True,
                   check=True, cwd=tmp_path, stdout=subprocess.DEVNULL)
    machine = start(image_of(root, tmp_path, SET_UP, tmp_path / f"cfa-dkms_{old}_all.deb"))
    yield machine
    machine.stop()
    (tmp_path / "disk").unlink()


def check_the_recipes(guest, panel):
    until(lambda: panel.now.fan_power, (60, 40, 100, 100), timeout=90)
    until(lambda: 0 < panel.watchdog <= 20, timeout=30)
    until(lambda: guest.attempt("pgrep evtest")[0], 0)
    guest.write("/dev/lcd", "\f")
    until(panel.screen, ["", ""])
    panel.tap("enter")
    until(lambda: panel.screen()[0][:3], "up ", timeout=30)
    guest.sh("systemctl restart lcd-address")
    until(panel.screen, ["guest", "192.0.2.7"])
    assert guest.read(FLASH) == "rack 7\0\xff slot 12"
    assert guest.read("/sys/module/cfa_wdt/parameters/timeout") == "45"
    assert not panel.host_events and not guest.complaints()


@pytest.mark.parametrize("old", RELEASES)
def test_an_upgrade_under_an_armed_watchdog_loses_nothing(guest, old):
    panel = guest.lines["uart"].plug(Panel("cfa633", onewire={0: Thermometer(40, 0x75A1B2C)}))
    guest.wire_switches(panel)
    boot(guest)
    guest.write(guest.find(FLASH), b"rack 7\0\xff slot 12")
    # The modules of the first release have no version.
    assert guest.sh("cat /sys/module/cfa_core/version 2>/dev/null || echo 0.1.0") == old + "\n"
    guest.find("/dev/cfa/ttyS1/hwmon/pwm1", 60)
    guest.sh("systemctl stop fancontrol; cd /dev/cfa/ttyS1; echo 255 >hwmon/pwm1; "
             r"echo 20 >panel/contrast; printf '\fbooting' >lcd; sync lcd; "
             "echo 1 >panel/save_boot_state; systemctl start fancontrol")
    check_the_recipes(guest, panel)
    stored = copy.deepcopy((panel.boot, panel.flash, panel.flash_writes))
    assert panel.boot.text[0].strip() == b"booting"

    since = len(panel.log)
    said = guest.sh("rmmod cfa_pwm; rmmod cfa_i2c cfa_packet || true; dpkg -i /opt/new.deb",
                    timeout=900)
    assert "take over when you reboot" in said
    for module in ("cfa_pwm", "cfa_packet", "cfa_i2c"):
        assert guest.attempt(f"modprobe {module}")[0], module
    assert guest.logged(r"cfa_pwm: Unknown symbol cfa_\d")
    check_the_recipes(guest, panel)

    resets = len(guest.happened("RESET"))
    guest.start("shell('systemctl reboot', 60)")
    until(lambda: len(guest.happened("RESET")) > resets, timeout=120)
    # That was still the old release's teardown.
    assert not panel.watchdog and panel.now.fan_power == (100,) * 4
    panel.reboot(deaf=0)
    boot(guest)
    check_the_recipes(guest, panel)
    guest.sh("/usr/libexec/cfa/cfa-modules; test -d /sys/module/cfa_pwm -a -e /dev/ttyCFA0")
    assert guest.read("/sys/module/cfa_core/version") == VERSION
    assert old not in guest.sh("dkms status; ls /usr/src")

    assert (panel.boot, panel.flash, panel.flash_writes) == stored and panel.now.contrast == 20
    assert all(entry.data[0] >= 60 and entry.data[1] >= 40
               for entry in panel.received(Command.SET_FAN_POWER, since=since))
