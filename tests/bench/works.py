# SPDX-License-Identifier: GPL-2.0
"""Each kind of work. Times are in seconds."""

import contextlib
import math
import time
from statistics import median

from emulator import Panel, Thermometer
from emulator.protocol import Command
from rig.dut import Dut
from rig.tools import until

from .stage import FIFO_TRIGGER, Entrant, WatchedPanel

SAMPLES = 15
IDLE_SECONDS = 5
SENSORS_SECONDS = 10
LCDD_FRAME = 0.125
# From one round of samples of resting fan outputs to the next
SEEK_SECONDS = 22
TEXT = (Command.CLEAR_LCD, Command.SET_LINE_1, Command.SET_LINE_2, Command.WRITE_TEXT)


def thermometers(count):
    return {slot: Thermometer(20 + slot, slot + 1) for slot in range(count)}


def rows(entrant, samples=SAMPLES):
    entrant.run("rows", samples)
    starts = [entrant.stage.mark() for _ in range(samples)]
    return [entrant.panel.shown(65 + n % 26, start) - start for n, start in enumerate(starts)]


def whole_frames(film):
    """When the screen became full of one new letter."""
    times, last = [], None
    for when, screen in film:
        letters = set(b"".join(screen))
        if len(letters) == 1 and letters != last:
            times.append(when)
            last = letters
    return times


def frames(entrant, seconds=2):
    """The times from each whole frame on the screen to the next."""
    since = len(entrant.panel.film)
    entrant.run("frames", seconds * 1000)
    times = whole_frames(entrant.panel.film[since:])[1:]
    return [later - earlier for earlier, later in zip(times, times[1:])]


def frame_rate(entrant):
    return 1 / median(frames(entrant))


def next_phase(last):
    """Pause, so that fifteen samples meet LCDd's frames and key polls at evenly spread phases.

    With random pauses, a median of LCDd's would vary by a tenth from run to run.
    """
    due, now = last + LCDD_FRAME * 11 / 15, time.monotonic()
    while due < now + LCDD_FRAME:
        due += LCDD_FRAME
    time.sleep(due - now)
    return due


def presses(entrant, samples):
    """For each key: when it was pressed, and when the reader had it."""
    entrant.start("keys", samples, entrant.dut.evdev if entrant.name == "driver" else None)
    entrant.stage.mark()
    times, due = [], time.monotonic()
    for _ in range(samples):
        due = next_phase(due)
        start = time.monotonic()
        entrant.panel.press("left")
        times.append((start, entrant.stage.mark()))
        entrant.panel.release("left")
    return times


def keys(entrant):
    delays = [read - pressed for pressed, read in presses(entrant, SAMPLES)]
    entrant.stop()
    return delays


def busy_share(stage, seconds=10):
    before = stage.cpu_seconds()
    time.sleep(seconds)
    return (stage.cpu_seconds() - before) / seconds


def idle(entrant):
    """Commands a second, and the share of a CPU."""
    entrant.start("idle", 0)
    entrant.stage.mark()
    time.sleep(1)
    since, start = len(entrant.panel.log), time.monotonic()
    share = busy_share(entrant.stage, IDLE_SECONDS)
    commands = len(entrant.panel.log) - since
    entrant.stop()
    return commands / (time.monotonic() - start), share


def quiet(stage):
    """Packets a second with no fan, both ways; and key polls and other commands a second on I2C."""
    serial = Dut(stage, Panel("cfa635", top_speeds=(0,) * 4), "uart").attach()
    polled = Dut(stage, Panel("cfa533-i2c"), "i2c").attach()
    for dut in (serial, polled):
        dut.show("idle")
    time.sleep(SEEK_SECONDS / 2)

    def counts():
        return (2 * len(serial.panel.log) + sum(serial.panel.samples),
                len(polled.panel.received(Command.READ_KEYS)),
                len(polled.panel.log) - len(polled.panel.received(Command.READ_KEYS)))
    before = counts()
    time.sleep(2 * SEEK_SECONDS)
    rates = [(now - then) / (2 * SEEK_SECONDS) for now, then in zip(counts(), before)]
    for dut in (serial, polled):
        dut.detach()
    return rates


def status_page(entrant):
    """The codes of the commands that one changed digit costs, each of ten times."""
    lines = ["load 0.4%s", "up 3 days", "eth0 up", "ok"][:entrant.panel.model.rows]
    page = "\\f" + "\\n".join(lines)
    costs = []
    for digit in [0, *range(1, 10), 0]:
        since = len(entrant.panel.log)
        entrant.stage.sh(f"printf '{page}' {digit} >{entrant.dut.lcd}; sleep 0.15")
        costs.append([entry.code for entry in entrant.panel.received(*TEXT, since=since)])
    return costs[1:]


def flood(entrant, frames_a_second):
    """The writer's pace over the wire's, its writes' times, the last frames', and fairness."""
    panel, since = entrant.panel, len(entrant.panel.film)
    paces, writes, delays = [], [], []
    for _ in range(20):
        burst = [int(took) / 1e6 for took in entrant.run("flood", 500).split()]
        paces.append(len(burst) * 2 / frames_a_second)
        writes += burst
        start = entrant.stage.mark()
        until(lambda: set("".join(panel.screen())), {"#"})
        delays.append(panel.shown(ord("#"), start, panel.model.rows) - start)

    film = [screen for _, screen in panel.film[since:]]
    updates = [sum(old[row] != new[row] for old, new in zip(film, film[1:]))
               for row in range(panel.model.rows)]
    return min(paces), writes, delays, min(updates) / max(updates)


def urgent(entrant, device, code):
    """For each write under a flood: how many other packets reached the panel first.

    A fan change begins with a read of the fail-safe, which is its own.
    """
    entrant.start("flood", 60000)
    entrant.run("writes", 20, device)
    entrant.stop()
    waits = []
    for start in [entrant.stage.mark() for _ in range(20)]:
        codes = [entry.code for entry in entrant.panel.log
                 if entry.time > start and entry.code != Command.READ_FANS]
        waits.append(codes.index(code))
    return waits


def sensors(stage, model):
    """How many commands a loop of sensors causes, beyond the one a second of an idle link."""
    with stage.contender("driver", model, onewire=thermometers(32)) as entrant:
        stage.sh("sensors")
        start, since = time.monotonic(), len(entrant.panel.log)
        while time.monotonic() - start < SENSORS_SECONDS:
            stage.sh("sensors")
        commands = len(entrant.panel.log) - since
        return max(0, commands - math.ceil(time.monotonic() - start))


def attach(stage, model):
    delays = []
    for _ in range(10):
        entrant = Entrant(stage, "driver", WatchedPanel(model, onewire=thermometers(32)))
        # As after a boot, the port's rate gives no hint.
        stage.sh("stty -F /dev/ttyS1 9600")
        entrant.run("attach", 1, "/dev/cfa-lcd0")
        start = stage.mark()
        until(lambda: entrant.panel.screen()[0][:1], "A")
        delays.append(entrant.panel.shown(65, start) - start)
        stage.write("/sys/class/cfa/detach", "ttyS1")
    return delays


def ftdi_model(entrant, latency):
    entrant.dut.line.latency = latency
    try:
        return frame_rate(entrant)
    finally:
        entrant.dut.line.latency = 0


def fifo_trigger(stage, model, level):
    """Frames a second and key delays, with the UART interrupting at this many bytes."""
    stage.write(FIFO_TRIGGER, str(level))
    with stage.contender("driver", model) as entrant:
        figures = frame_rate(entrant), keys(entrant)
    stage.write(FIFO_TRIGGER, "1")
    return figures


def kernel_bytes(stage):
    return 1024 * int(stage.sh("echo 3 >/proc/sys/vm/drop_caches; sleep 2; "
                               "for cache in /sys/kernel/slab/*/shrink; do echo 1 >$cache; done; "
                               "awk '/SUnreclaim|KernelStack|Percpu/ { n += $2 } END { print n }' "
                               "/proc/meminfo"))


@contextlib.contextmanager
def usb_panels(stage, count):
    """The adapters are plugged in, and not yet attached."""
    entrants = [Entrant(stage, "driver", WatchedPanel("cfa635"), f"usb{n}") for n in range(count)]
    for entrant in entrants:
        entrant.dut.port = entrant.dut.make_port()
    yield entrants
    for entrant in entrants:
        entrant.dut.detach()


def many(stage, count):
    """Memory and CPU share for each panel; one's row delays with all alive, and the others dead."""
    with usb_panels(stage, count) as entrants:
        memory, share = kernel_bytes(stage), busy_share(stage)
        for entrant in entrants:
            stage.write("/sys/class/cfa/attach", entrant.dut.port)
            entrant.dut.wait("cfa_w1").show("idle")
        memory, share = kernel_bytes(stage) - memory, busy_share(stage) - share

        alive = rows(entrants[0], 20)
        for entrant in entrants[1:]:
            entrant.dut.line.silent = True
            stage.write(entrant.dut.lcd, "unheard")
        beside_dead = rows(entrants[0], 20)
        for entrant in entrants:
            entrant.dut.line.silent = False
    return memory / count, share / count, alive, beside_dead
