# SPDX-License-Identifier: GPL-2.0
"""The tty under a panel: who else can reach it, how it is left, and what a hangup does."""

import errno
import re
import termios

import pytest
from helpers import Keys, fails_with, stays, taps

from emulator.packet import encode
from emulator.protocol import Report
from rig.dut import CLASS, SERDEV_DRIVER
from rig.guest import GuestError
from rig.tools import TOP, until

pytestmark = pytest.mark.qemu

N_TTY, N_CFA = 0, 29
TIOCVHANGUP = 0x5437
TRIGGER = "/sys/class/tty/ttyS1/rx_trig_bytes"
AS_USER = "setpriv --reuid 65534 --regid 65534 --clear-groups "
UNUSUAL = "2400 cstopb parodd crtscts -clocal ixoff echo min 7"


@pytest.fixture
def uart(machine):
    """ttyS1, open to the user's group as it is to dialout, and put back afterwards."""
    saved = machine.sh("chgrp 65534 /dev/ttyS1; chmod 660 /dev/ttyS1; stty -gF /dev/ttyS1").strip()
    machine.write(TRIGGER, 8)
    yield
    machine.py("forget()")
    if panels(machine):
        machine.attempt(f"echo ttyS1 >{CLASS}/detach")
    machine.attempt(f"chmod 600 /dev/ttyS1; echo 8 >{TRIGGER}; stty -F /dev/ttyS1 {saved}")


def settings(machine, port):
    """All that can be set on a port. stty fails under any line discipline of ours."""
    return machine.sh(f"stty -aF /dev/{port}; cd /sys/class/tty/{port}; "
                      "cat rx_trig_bytes 2>/dev/null || cat device/latency_timer")


def hold(machine, port):
    return machine.py(f"hold('/dev/{port}', os.O_RDWR | os.O_NONBLOCK | os.O_NOCTTY)")


def discipline(machine, fd):
    return machine.py(f"fcntl.ioctl({fd}, {termios.TIOCGETD}, bytes(4))[0]")


def set_discipline(machine, fd, number):
    machine.py(f"fcntl.ioctl({fd}, {termios.TIOCSETD}, struct.pack('i', {number}))")


def panels(machine):
    return machine.glob(f"{CLASS}/cfa*")


def start_service(machine, port):
    """Run the commands of cfa-attach@.service, and return whether the last one succeeded."""
    unit = (TOP / "udev/cfa-attach@.service").read_text().replace("%I", port)
    return [machine.attempt(command)[0]
            for command in re.findall(r"^ExecStart=-?(.*)", unit, re.M)][-1] == 0


@pytest.mark.any_kernel
@pytest.mark.parametrize("transport", ["uart", "usb"])
def test_a_failed_attach_and_a_detach_leave_the_port_as_it_was(wire, machine, uart, transport):
    port = wire(transport, "cfa835").make_port()
    machine.sh(f"stty -F /dev/{port} {UNUSUAL}")
    found = settings(machine, port)
    assert not start_service(machine, port)
    assert settings(machine, port) == found

    dut = wire(transport, "cfa633")
    dut.port = port
    assert start_service(machine, port)
    assert dut.wait().show("borrowed")[0] == "borrowed"
    assert machine.read(TRIGGER) == ("1" if transport == "uart" else "8")
    machine.write(f"{CLASS}/detach", port)
    assert settings(machine, port) == found


def test_a_fifo_trigger_that_the_owner_set_stays(wire, machine, uart):
    machine.write(TRIGGER, 1)
    wire().attach().detach()
    assert machine.read(TRIGGER) == "1"


@pytest.mark.parametrize("transport", ["uart", "usb"])
def test_however_a_holder_ends_the_port_is_as_it_was(wire, machine, uart, transport):
    dut = wire(transport)
    port = dut.port = dut.make_port()
    # With no CTS, the echo of a report would hold up each close for 30 s.
    machine.sh(f"chmod 666 /dev/{port}; stty -F /dev/{port} {UNUSUAL} -echo")
    found = settings(machine, port)
    for end in (f"fcntl.ioctl(fd, {termios.TIOCSETD}, struct.pack('i', {N_TTY}))",
                f"fcntl.ioctl(fd, {TIOCVHANGUP})", "release(fd)"):
        fd = hold(machine, port)
        set_discipline(machine, fd, N_CFA)
        dut.wait()
        machine.py(f"fd = {fd}; {end}")
        assert not panels(machine)
        machine.sh(f"{AS_USER} stty -F /dev/{port}")
        assert settings(machine, port) == found, end
        machine.py("forget()")


def test_a_user_cannot_open_a_port_that_a_holder_has_attached(wire, machine, uart):
    dut = wire("ldattach").attach()
    status, output = machine.attempt(AS_USER + "setsid -w bash -c ': </dev/ttyS1'")
    assert panels(machine) == [dut.sysfs]
    assert status and "Device or resource busy" in output
    assert dut.show("still here")[0] == "still here"


@pytest.mark.any_kernel
def test_an_earlier_opener_can_neither_set_the_line_nor_write_nor_forge_keys(wire, machine):
    fd = hold(machine, "ttyS1")
    dut = wire("ldattach").attach()
    keys = Keys(dut)
    for call in (f"{termios.TCSETS}, bytes(64)", f"{termios.TCXONC}, {termios.TCOOFF}",
                 f"{termios.TCFLSH}, {termios.TCOFLUSH}"):
        with fails_with(errno.EINVAL):
            machine.py(f"fcntl.ioctl({fd}, {call})")
    with fails_with(errno.EIO):
        machine.py(f"os.write({fd}, b'x')")

    enter = encode(Report.KEY, b"\x05") + encode(Report.KEY, b"\x0b")
    machine.py(f"for byte in {enter!r}: fcntl.ioctl({fd}, {termios.TIOCSTI}, bytes([byte]))")
    dut.panel.tap("up")
    until(lambda: keys.events()[-2:], taps("up"))
    assert keys.events() == taps("up")


@pytest.mark.any_kernel
def test_an_open_after_a_hangup_gets_a_plain_tty(wire, machine):
    dut = wire("ldattach").attach()
    machine.py(f"fcntl.ioctl({hold(machine, 'ttyS1')}, {TIOCVHANGUP})")
    fd = hold(machine, "ttyS1")
    assert discipline(machine, fd) == N_TTY
    assert not panels(machine)
    set_discipline(machine, fd, N_CFA)
    assert dut.wait().show("again")[0] == "again"


def test_a_line_number_left_in_the_termios_attaches_nothing(wire, machine, uart):
    """Any user can put it there. Most kernels act on it at the first open after a hangup.

    The driver refuses that open. Linux 6.1.196 ignores the number, so there the open succeeds.
    """
    wire()
    fd = hold(machine, "ttyS1")
    machine.sh(f"{AS_USER} stty -F /dev/ttyS1 line {N_CFA}")
    machine.py(f"fcntl.ioctl({fd}, {TIOCVHANGUP})")
    try:
        hold(machine, "ttyS1")
    except GuestError as error:
        assert error.errno == errno.EIO and machine.logged("cfa") == ["cfa: ttyS1: is shut down"]
    else:
        assert not machine.logged("cfa")
    assert discipline(machine, hold(machine, "ttyS1")) == N_TTY
    assert not panels(machine) and "line = 0" in settings(machine, "ttyS1")


@pytest.mark.any_kernel
def test_ldattach_works_on_a_tty_that_was_held_open_while_its_uart_was_rebound(wire, machine):
    hold(machine, "ttyS1")
    device = machine.sh("realpath /sys/class/tty/ttyS1 | grep -o '.*/pnp0/[^/]*'").strip()
    machine.sh(f"cd -P {device}/driver; name=$(basename {device}); "
               "echo $name >unbind; echo $name >bind")
    dut = wire("ldattach").attach()
    assert not machine.complaints(), machine.complaints()
    machine.sh(f"test {dut.sysfs}/device -ef /sys/class/tty/ttyS1/device")
    assert dut.show("rebound")[0] == "rebound"

    # The old descriptor keeps the tty, but must not keep a panel on a port that is shut.
    dut.detach()
    until(lambda: panels(machine), [])
    assert wire("ldattach").attach().show("again")[0] == "again"


@pytest.mark.any_kernel
def test_a_port_that_serdev_owns_is_refused(wire, machine):
    dut = wire("serdev").attach()
    # 5.10 cannot be asked whether a port is open.
    with fails_with(errno.ENOENT if machine.kernel == "5.10" else errno.EBUSY):
        machine.write(f"{CLASS}/attach", "ttyS2")
    dut.detach()
    before = len(machine.logged("serdev owns it"))
    since = len(dut.panel.log)
    with fails_with(errno.ENOENT):
        machine.write(f"{CLASS}/attach", "ttyS2")
    assert len(machine.logged("cfa: ttyS2: no such serial port, or serdev owns it")) == before + 1
    assert len(dut.panel.log) == since
    machine.write(f"{SERDEV_DRIVER}/bind", dut.port)
    assert dut.wait().show("mine")[0] == "mine"


@pytest.mark.any_kernel
def test_a_number_that_the_driver_has_no_port_for_is_refused(machine):
    with fails_with(errno.ENOENT):
        machine.write(f"{CLASS}/attach", "ttyS7")
    assert len(machine.logged("cfa: ttyS7: no such serial port")) == 1


def test_a_port_that_was_unplugged_is_forgotten(wire, machine):
    dut = wire("usb").attach()
    machine.unplug_usb()
    until(lambda: machine.glob("/dev/ttyUSB*"), [])
    with fails_with(errno.ENOENT):
        machine.write(f"{CLASS}/detach", dut.port)
    machine.sh("rmmod cfa_ldisc; modprobe cfa_ldisc")
    wire("usb").make_port()
    stays(lambda: panels(machine), [], 0.5)


@pytest.mark.slow
@pytest.mark.lengthy
@pytest.mark.stock
@pytest.mark.fresh
def test_a_native_usb_panel_comes_back_after_hibernation(wire, machine):
    # A real hibernation resets the device. Without an image, it takes this quirk.
    machine.sh("modprobe usbcore; echo 223b:000b:b >/sys/module/usbcore/parameters/quirks")
    dut = wire("acm").attach()
    machine.py("forget()")
    machine.sh("cd /sys/power; echo devices >pm_test; echo disk >state; echo none >pm_test")
    assert machine.logged("reset .* USB device .* using dummy_hcd")

    # The panel is slower to wake than an attach would wait for.
    until(lambda: machine.logged(f"{dut.port}: no panel answers"))
    machine.py("gadget = hold('/dev/ttyGS0', os.O_RDWR | os.O_NOCTTY); tty.setraw(gadget); "
               "relay(gadget, 'pty')")
    assert dut.wait().show("awake")[0] == "awake"
    dut.detach()
    assert not panels(machine)
    assert " echo " in machine.sh(f"stty -aF /dev/{dut.port}")
