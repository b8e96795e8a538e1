# SPDX-License-Identifier: GPL-2.0
"""What the installer says of LCDd's and lcd4linux's configuration."""

import pytest

LCDD = "[server]\nDriver=CFontzPacket\n[CFontz]\nDevice=/dev/ttyUSB7\n[CFontzPacket]\n"
LCD4LINUX = """Display other {
    Driver 'HD44780'
    Port '/dev/ttyUSB1'
}
Display CF635 {
    Driver 'Crystalfontz'
#   Port '/dev/ttyS0'
    Port '%s'
}
Display '%s'
"""


@pytest.fixture(scope="module")
def root(new_root):
    root = new_root()
    root.run("mkdir -p /etc/systemd/system/multi-user.target.wants; cd $_; "
             "ln -s x cfa-attach@ttyS1.service; ln -s ttyUSB3 /tmp/mine")
    return root


def says(root, name, text, *arguments):
    return root.run("mkdir -p /etc/lcdproc; rm -f /etc/{,lcdproc/}LCDd.conf /etc/lcd4linux.conf\n"
                    f"cat >/etc/{name} <<'END'\n{text}\nEND\n"
                    f"/mnt/udev/neighbours {' '.join(arguments)} || echo failed").splitlines()


@pytest.mark.parametrize("name, text, place", [
    ("LCDd.conf", LCDD + "Device=/dev/ttyUSB0", "Change line 6 to"),
    ("LCDd.conf", LCDD + "#Device=/dev/ttyS0\ndevice = /dev/ttyS1\r", "Change line 7 to"),
    ("LCDd.conf", LCDD + "Device=/dev/lcd", "Change line 6 to"),
    ("LCDd.conf", LCDD + "Device=/tmp/mine", "Change line 6 to"),
    ("LCDd.conf", LCDD, "Add this to the section [CFontzPacket]"),
    ("LCDd.conf", LCDD + "Device=/dev/ttyS0", None),
    ("LCDd.conf", LCDD + "Device=/dev/ttyCFA0", None),
    ("LCDd.conf", LCDD + "Device=/dev/cfa/ttyS1/tty", None),
    ("LCDd.conf", LCDD.replace("Driver=CFontzPacket", "Driver=curses"), None),
    ("lcdproc/LCDd.conf", LCDD + "Device=/dev/ttyUSB2", "Change line 6 to"),
    ("lcd4linux.conf", LCD4LINUX % ("/dev/ttyUSB0", "CF635"), "Change line 8 to"),
    ("lcd4linux.conf", LCD4LINUX % ("/dev/serial/by-id/usb-x", "CF635"), None),
    ("lcd4linux.conf", LCD4LINUX % ("/dev/ttyUSB0", "other"), None),
    ("lcd4linux.conf", LCD4LINUX % ("/dev/ttyCFA0", "CF635"), None)],
    ids=lambda value: (value or "fine").split("\n")[-1][-24:])
def test_the_line_to_change_is_printed(root, name, text, place):
    said = says(root, name, text)
    new = "    Device=/dev/ttyCFA0" if "LCDd" in name else "    Port '/dev/ttyCFA0'"
    assert [line.split(". ")[-1] for line in said] \
        == ([place + ":", new, "failed"] if place else [])


def test_a_usb_port_is_left_only_to_a_service_that_starts_at_boot(root):
    text = LCDD + "Device=/dev/ttyUSB0"
    assert says(root, "LCDd.conf", text, "ttyUSB0") == []
    root.run("ln -s x /etc/systemd/system/multi-user.target.wants/lcdproc.service")
    assert says(root, "LCDd.conf", text, "ttyUSB0")[-2:] \
        == ["    systemctl stop lcdproc; systemctl start cfa-attach@ttyUSB0 lcdproc", "failed"]
    assert says(root, "LCDd.conf", text, "ttyUSB1") == []
    root.run("ln -s /dev/null /etc/systemd/system/lcdproc.service")
    assert says(root, "LCDd.conf", text, "ttyUSB0") == []


@pytest.mark.parametrize("name, enabled, masked, is_left", [
    ("lcdproc/LCDd.conf", "LCDd.service", None, True),
    ("lcdproc/LCDd.conf", "lcdproc.target", None, True),
    ("lcdproc/LCDd.conf", "lcdproc.target", "LCDd.service", False),
    ("lcdproc/LCDd.conf", "lcdproc.service", None, False),
    ("LCDd.conf", "LCDd.service", None, True),
    ("LCDd.conf", "lcdd.service", None, True)])
def test_a_usb_port_is_left_to_a_server_that_is_called_lcdd(root, name, enabled, masked, is_left):
    """On Fedora, lcdproc.service is a client, and lcdproc.target starts both. Arch has lcdd."""
    clear = "cd /etc/systemd/system; rm -f {.,*.wants}/{lcdproc,LCDd,lcdd}.*; "
    root.run(clear + f"ln -s x multi-user.target.wants/{enabled}")
    if masked:
        root.run(f"ln -s /dev/null /etc/systemd/system/{masked}")
    said = says(root, name, LCDD + "Device=/dev/ttyUSB0", "ttyUSB0")
    root.run(clear)
    server = "lcdd" if enabled == "lcdd.service" else "LCDd"
    advice = f"    systemctl stop {server}; systemctl start cfa-attach@ttyUSB0 {server}"
    assert said[-2:] == ([advice, "failed"] if is_left else [])
