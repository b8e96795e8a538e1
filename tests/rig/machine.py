# SPDX-License-Identifier: GPL-2.0
"""The small guest, with an emulator's endpoint on every kind of port."""

import functools
import struct
import subprocess
import tempfile
from pathlib import Path

from emulator import I2CBus, SerialLine

from .dut import SERDEV_DRIVER
from .qemu import Qemu
from .tools import RIG, TOP, need, script, until

DRIVERS = ("cfa_core cfa_ldisc cfa_lcd cfa_keypad cfa_hwmon cfa_gpio cfa_leds cfa_backlight "
           "cfa_wdt cfa_nvmem cfa_pwm cfa_w1 cfa_atx cfa_packet").split()
ACPI_TABLES = [RIG / "i2c-bridge.asl", *sorted((TOP / "Documentation/examples").glob("*.asl"))]
TRACING = "/sys/kernel/debug/tracing"
USBMON_CONTROL = 2
scratch = tempfile.TemporaryDirectory(prefix="cfa-")


@functools.cache
def acpi_arguments():
    need("acpica-tools")
    arguments = []
    for table in ACPI_TABLES:
        output = Path(scratch.name) / table.stem
        subprocess.run(["iasl", "-we", "-p", output, table], check=True, stdout=subprocess.DEVNULL)
        arguments += ["-acpitable", f"file={output}.aml"]
    return arguments


@functools.cache
def boot_arguments(kernel, *programs):
    """Its cache must be cleared when CFA_SOURCE changes."""
    initramfs = Path(scratch.name) / "-".join(["initramfs", kernel, *programs])
    return ["-kernel", script("initramfs.sh", kernel, initramfs, *programs), "-initrd", initramfs]


class Wired(Qemu):
    """A machine with ports, each with an endpoint in `lines`:

    uart          ttyS1
    serdev        the third UART, which the ACPI tables give to a panel
    i2c           bus 9, once cfa_test_i2c is loaded
    pty           a virtio port, for the agent to relay to a pty or a USB gadget
    usb0...       FTDI adapters, once plug_usb() has plugged them in
    pci0...       UARTs on PCI cards, given a large enough 8250.nr_uarts
    """

    def __init__(self, arguments, usb_ports=2, pci_ports=0, **options):
        self.lines = {"uart": SerialLine(), "serdev": SerialLine(), "i2c": I2CBus(),
                      "pty": SerialLine(any_rate=True),
                      **{f"usb{n}": SerialLine() for n in range(usb_ports)},
                      **{f"pci{n}": SerialLine() for n in range(pci_ports)}}
        self.plugged = set()
        for name, line in self.lines.items():
            arguments = [*arguments, "-chardev", f"serial,id={name},path={line.path}"]
        for number in range((usb_ports + 7) // 8):
            arguments += ["-device", f"qemu-xhci,p2=8,p3=0,id=xhci{number}"]
        for number in range(pci_ports):
            address = self.pci_address(f"pci{number}")[-4:]
            arguments += ["-device", f"pci-serial,chardev=pci{number},addr={address}"]
        super().__init__([
            *arguments, *acpi_arguments(),
            # By this a capture knows that its panel is not a real one.
            "-smbios", "type=1,product=cfa emulator",
            "-device", "isa-serial,chardev=uart,index=1",
            "-device", "isa-serial,chardev=serdev,index=2,irq=5",
            "-device", "isa-serial,chardev=i2c,index=3",
            "-device", "virtserialport,chardev=pty,name=pty"], **options)

    def stop(self):
        super().stop()
        for line in self.lines.values():
            line.close()

    @staticmethod
    def pci_address(name):
        return f"0000:00:{0x10 + int(name[3:]):x}.0"

    def add_usb_port(self, name):
        """Plug an adapter in, and return its tty's name once that is whole."""
        self.sh("modprobe -a xhci_pci ftdi_sio")
        before = self.glob("/dev/ttyUSB*")
        self.plug_usb(name)
        new, = until(lambda: set(self.glob("/dev/ttyUSB*")) - set(before))
        return self.usb_tty(new)[len("/dev/"):]

    def unplug_all_usb(self):
        for name in list(self.plugged):
            self.unplug_usb(name)
        until(lambda: self.glob("/dev/ttyUSB*"), [])

    def bind_serdev(self):
        if self.glob(SERDEV_DRIVER):
            self.write(f"{SERDEV_DRIVER}/bind", "serial0-0")
        else:
            self.sh("modprobe cfa_serdev")

    def add_i2c_bus(self):
        self.sh("modprobe -a cfa_test_i2c cfa_i2c")

    def plug_usb(self, name="usb0", **properties):
        number = int(name[3:])
        self.monitor("device_add", driver="usb-serial", id=name, chardev=name, serial=name,
                     bus=f"xhci{number // 8}.0", pcap=f"{self.dir}/{name}.pcap",
                     **{"always-plugged": True}, **properties)
        self.plugged.add(name)

    def usb_tty(self, pattern):
        """Wait for an adapter's node, and until its port is whole, as udev's event would.

        The node comes first. This attribute cannot be read while the adapter is probed.
        """
        node = self.find(pattern)
        up = "../.." if "ttyUSB" in node else ".."
        self.read(f"/sys/class/tty/{node[len('/dev/'):]}/device/{up}/bConfigurationValue")
        return node

    def unplug_usb(self, name="usb0"):
        # QEMU 7.2 crashes if it reads a byte for the adapter just after it has removed that.
        with self.lines[name].wire.empty():
            self.monitor("device_del", id=name)
        self.plugged.remove(name)
        until(lambda: name not in [child["name"] for child in
                                   self.monitor("qom-list", path="/machine/peripheral")])

    def usb_control_requests(self, name="usb0"):
        """The type, request and value of each control transfer to an adapter, once it is unplugged.

        The capture is a pcap file. Each of its records begins with a header of usbmon.
        """
        capture, requests = (self.dir / f"{name}.pcap").read_bytes(), []
        at = 24
        while at < len(capture):
            length, event, transfer, *setup = struct.unpack_from("<8xI4x8xcB30xBBH", capture, at)
            if (event, transfer) == (b"S", USBMON_CONTROL):
                requests.append(tuple(setup))
            at += 16 + length
        return requests

    def wire_switches(self, panel):
        """Connect a panel's reset and power lines to this machine's."""
        commands = {"reset": "system_reset", "power button": "system_powerdown",
                    "power off": "stop", "power on": "cont"}
        panel.on_host_event = lambda event: self.monitor(commands[event])


class Machine(Wired):
    """Runs from its initramfs, on a kernel that tests/rig/kernel.sh knows."""

    pm_test_delay = 1

    def __init__(self, kernel, drivers=DRIVERS, extra=(), parameters="", programs="", **options):
        self.kernel = kernel
        self.checked = kernel == "debug"
        self.drivers = drivers
        command_line = "console=ttyS0,115200 loglevel=4 mitigations=off nokaslr no_timer_check " \
                       "rootfstype=ramfs tsc=reliable cryptomgr.notests 8250.nr_uarts=5 " \
                       "kunit.enable=1 maxcpus=1 " + parameters
        super().__init__([*boot_arguments(kernel, *programs.split()), "-append", command_line,
                          *extra], **options)
        try:
            self.wait_for_boot()
        except BaseException:
            self.stop()
            raise

    def wait_for_boot(self):
        self.wait_for_agent()
        assert self.py("os.cpu_count()") == len(self.monitor("query-cpus-fast"))
        if self.drivers:
            self.sh("modprobe -a " + " ".join(self.drivers))

    def halt(self):
        self.spent = True
        self.start("shell('halt -f', 60)")
        until(lambda: "System halted" in self.console(), timeout=30)

    def sleeps(self):
        """How often the devices were suspended by pm_test, if the console shows such messages"""
        return self.console().count("Waiting for 1 second")

    def switch_trace_event(self, event, on):
        """This patches code that may be running. The guest's init says why that takes one CPU."""
        self.sh(f"""cpu=/sys/devices/system/cpu/cpu1/online
                    echo 0 >$cpu; echo {on:d} >{TRACING}/events/{event}/enable; echo 1 >$cpu""")
