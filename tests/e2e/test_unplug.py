# SPDX-License-Identifier: GPL-2.0
"""Plugging and unplugging at random moments. --seed picks the run, --cycles its length."""

import random
import time

import pytest

from emulator import DualSwitch, Panel, Thermometer
from emulator.packet import encode
from emulator.protocol import Command
from rig.dut import CLASS, I2C_BUS, SERDEV_DRIVER
from rig.machine import DRIVERS
from rig.tools import until

# Every node is opened as soon as it is there, and used until it fails.
USERS = r"""
def user(pattern, flags, action):
    def use():
        for path in glob.glob(pattern):
            try:
                fd = os.open("/dev/input/" + path.split("/")[-1] if "event" in path else path,
                             flags)
            except OSError:
                continue
            try:
                while not finished.is_set():
                    action(fd)
                    uses[pattern] = uses.get(pattern, 0) + 1
                    time.sleep(0.2)
            except OSError:
                pass
            finally:
                try:
                    os.write(fd, b"V") if "watchdog" in path else None
                except OSError:
                    pass
                os.close(fd)
        time.sleep(0.3)
    repeat(use)

def put(*values):
    return lambda fd: os.pwrite(fd, values[time.monotonic_ns() // 1000 % len(values)], 0)

def text(fd):
    os.write(fd, b"\f%d\\\033[L*" % time.monotonic_ns())
    os.fsync(fd)

def events(fd):
    select.select([fd], [], [], 0)[0] and os.read(fd, 2400)

def packets(fd):
    # The port never fails, so now and then it is closed.
    os.write(fd, bytes.fromhex("PACKETS"))
    select.select([fd], [], [], 0)[0] and os.read(fd, 2400)
    if time.monotonic_ns() // 1000 % 20 == 0:
        raise OSError

def get(fd):
    os.pread(fd, 16, 0)

def line_user(request, layout, action):
    def on_chip(fd):
        line = struct.unpack_from("i", fcntl.ioctl(fd, request, layout), len(layout) - 4)[0]
        try:
            while not finished.is_set():
                action(line)
                uses[request] = 1
                time.sleep(0.2)
        finally:
            os.close(line)
    user("/dev/gpiochip*", os.O_RDONLY, on_chip)

user("/dev/cfa-lcd*", os.O_WRONLY, text)
user("/dev/ttyCFA*", os.O_RDWR | os.O_NOCTTY, packets)
user("/dev/watchdog[0-9]", os.O_WRONLY, lambda fd: os.write(fd, b"V"))
user("/sys/class/cfa/*/cfa_keypad.*/input/*/event*", os.O_RDONLY, events)
user("/sys/class/hwmon/*/temp1_input", os.O_RDONLY, get)
user("/sys/class/hwmon/*/pwm1", os.O_WRONLY, put(b"0", b"99", b"255"))
user("/sys/class/leds/cfa0*0/brightness", os.O_WRONLY, put(b"0", b"99"))
user("/sys/class/backlight/cfa0/brightness", os.O_WRONLY, put(b"0", b"99"))
user("/sys/class/cfa/cfa0/contrast", os.O_WRONLY, put(b"10", b"20"))
user("/sys/bus/nvmem/devices/cfa0/nvmem", os.O_RDONLY, get)
user("/sys/bus/w1/devices/3a-*/state", os.O_RDONLY, lambda fd: os.pread(fd, 1, 0))
user("/sys/kernel/debug/cfa/cfa0/cgram", os.O_RDONLY, get)
line_user(0xC030B404, struct.pack("III32si", 0, 1, 3, b"", 0),
          lambda line: fcntl.ioctl(line, 0xC040B408, bytes(64)))
""".replace("PACKETS",
            (encode(Command.WRITE_TEXT, b"\0\0port") + encode(Command.SET_BACKLIGHT, b"\x21")
             + encode(Command.SET_TEMP_REPORTS, b"\1\0\0\0")
             + encode(Command.READ_GPIO, b"\0")).hex())

# The same users and some more, each in two processes. A file in /tmp/uses shows each one's work.
PROCESSES = r"""
import fcntl, glob, os, select, signal, struct, threading, time
finished = threading.Event()
signal.signal(signal.SIGTERM, lambda *_: finished.set())
os.mkdir("/tmp/uses")

class Uses(dict):
    def __setitem__(self, name, _):
        open("/tmp/uses/" + str(name).replace("/", "_"), "w").close()
uses = Uses()

def repeat(function):
    for _ in range(2):
        if not os.fork():
            while not finished.is_set():
                function()
            os._exit(0)
""" + USERS + r"""
user("/dev/lcd", os.O_WRONLY, lambda fd: os.write(fd, b"\fhello"))
user("/sys/class/cfa/*/text/screen", os.O_RDONLY, get)
user("/sys/class/cfa/*/atx/pulse_ms", os.O_WRONLY, put(b"500", b"1000"))
user("/sys/class/pwm/*/npwm", os.O_RDONLY, get)
try:
    while True:
        assert os.wait()[1] == 0
except ChildProcessError:
    print("all have ended")
"""


class Churn:
    """Each way of coming and going, with a pause of random length in between."""

    def __init__(self, machine, seed):
        self.machine = machine
        self.rng = random.Random(seed)

    def pause(self):
        time.sleep(self.rng.choice([0.05, 0.4, 2.5]) * self.rng.random())

    def plug(self, line, model=None):
        panel = Panel(model or self.rng.choice(["cfa635", "cfa635", "cfa633", "cfa533"]),
                      onewire={0: Thermometer(20), 1: DualSwitch()})
        self.machine.lines[line].plug(panel)

    def in_and_out(self, come, go):
        process = self.machine.spawn(come)
        self.pause()
        go(process)
        until(lambda: self.machine.glob(f"{CLASS}/cfa*"), [], timeout=60)

    def usb(self):
        self.plug("usb0")
        port = "/dev/" + self.machine.add_usb_port("usb0")
        come = self.rng.choice([f"echo {port} >{CLASS}/attach", f"exec ldattach -d 29 {port}"])

        def go(process):
            self.machine.unplug_usb()
            until(lambda: self.machine.glob("/dev/ttyUSB*"), [], timeout=60)
            self.machine.py(f"kill({process})")
        self.in_and_out(come, go)

    def holder(self):
        self.plug("uart")
        self.in_and_out("exec ldattach -d 29 /dev/ttyS1",
                        lambda process: self.machine.py(f"kill({process})"))

    def sysfs(self):
        def go(process):
            self.machine.py(f"kill({process})")
            self.machine.attempt(f"echo ttyS1 >{CLASS}/detach")
        self.plug("uart")
        self.in_and_out(f"echo ttyS1 >{CLASS}/attach", go)

    def serdev(self):
        self.plug("serdev")
        self.machine.sh("modprobe cfa_serdev")
        self.pause()
        self.machine.write(f"{SERDEV_DRIVER}/unbind", "serial0-0")
        self.machine.write(f"{SERDEV_DRIVER}/bind", "serial0-0")
        self.pause()
        self.machine.sh("rmmod cfa_serdev")

    def i2c(self):
        self.plug("i2c", "cfa533-i2c")
        self.machine.sh(f"modprobe -a cfa_test_i2c cfa_i2c; echo cfa533 0x2a >{I2C_BUS}/new_device")
        self.pause()
        self.machine.sh("rmmod " + self.rng.choice(["cfa_test_i2c", "cfa_i2c cfa_test_i2c"]))

    def functions(self):
        """A driver that is in use refuses to be unloaded, but not to be unbound."""
        self.plug("uart", "cfa635")
        self.machine.write(f"{CLASS}/attach", "ttyS1")
        for driver in self.rng.sample(DRIVERS[2:], 4):
            self.pause()
            self.machine.attempt(f"cd /sys/bus/platform/drivers/{driver}; echo {driver}.0 >unbind; "
                                 f"echo {driver}.0 >bind; rmmod {driver}")
            self.machine.sh(f"modprobe {driver}")
        self.machine.write(f"{CLASS}/detach", "ttyS1")

    def run(self, cycles):
        ways = [self.usb, self.sysfs, self.holder, self.usb, self.serdev, self.i2c, self.usb,
                self.functions]
        for cycle in range(cycles):
            ways[cycle % len(ways)]()
            assert not self.machine.complaints(), f"in cycle {cycle}:\n{self.machine.complaints()}"


@pytest.mark.qemu
@pytest.mark.faults
@pytest.mark.debug
@pytest.mark.slow
def test_any_moment_is_a_good_moment_to_unplug(request, wire, machine):
    option = request.config.option
    churn = Churn(machine, option.seed)
    machine.attempt("rmmod cfa_serdev")
    machine.py("uses = {}" + USERS)

    # First, show that every user really gets to work.
    dut = wire(onewire={0: Thermometer(20), 1: DualSwitch()}).attach()
    until(lambda: machine.py("len(uses)"), 13, timeout=60)
    dut.detach()

    churn.run(option.cycles)
    machine.py("forget()")
    machine.attempt("rmmod cfa_i2c cfa_test_i2c")
    machine.sh("rmmod " + " ".join(reversed(DRIVERS)))
    assert machine.leaks() == ""
    machine.sh("modprobe -a " + " ".join(DRIVERS))


@pytest.mark.qemu
@pytest.mark.faults
@pytest.mark.slow
@pytest.mark.fresh
def test_many_processes_use_every_node_on_two_cpus_while_panels_come_and_go(request, wire, machine):
    assert machine.py("os.cpu_count()") == 2
    machine.attempt("rmmod cfa_serdev")
    # Where this module is built, it provides /dev/lcd.
    machine.attempt("modprobe cfa_charlcd")
    machine.py(f"open('/tmp/users.py', 'w').write({PROCESSES!r})")
    users = machine.spawn("exec python3 -S /tmp/users.py", "/tmp/users.log")

    dut = wire(onewire={0: Thermometer(20), 1: DualSwitch()}).attach()
    until(lambda: len(uses := machine.glob("/tmp/uses/*")) == 17 or uses, True, timeout=90)
    dut.detach()
    Churn(machine, request.config.option.seed).run(16)

    assert machine.py(f"kill({users}, signal.SIGTERM)") == 0
    assert machine.read("/tmp/users.log") == "all have ended"
    assert wire().attach().show("still there")[0] == "still there"
