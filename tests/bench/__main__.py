# SPDX-License-Identifier: GPL-2.0
"""Measure, and print each figure beside its target. A missed target is no failure of the run.

"make bench PART=NAME" runs only one of the PARTS.
"""

import os
import subprocess
import sys
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path
from statistics import mean, median, quantiles

from emulator.protocol import Command
from rig.qemu import accelerator
from rig.tools import TOP

from . import key_profile, status_cost, works
from .stage import CONTENDERS, Stage, host_awake

ROUNDS = 4
# Further turns at frames alone: a 99th percentile needs many samples, and several checks.
FRAME_ROUNDS, FRAME_SECONDS = 8, 4


def tail(delays):
    return quantiles(delays, n=100, method="inclusive")[-1]


def spread(delays):
    return f"{median(delays) * 1000:.2f} ms (99 %: {tail(delays) * 1000:.2f})"


def figure(name, text):
    print(f"  {name:<48}{text}", flush=True)


def target(name, text, met):
    figure(name, f"{text:<30}{'met' if met else 'MISSED'}")


def race(stage, model):
    """The contenders take turns, so that a busy spell of the host's falls on all of them."""
    samples = {name: defaultdict(list) for name in CONTENDERS}
    for name in CONTENDERS * ROUNDS:
        mine = samples[name]
        with stage.contender(name, model, onewire=works.thermometers(2)) as entrant:
            mine["row"] += works.rows(entrant)
            mine["frame"] += works.frames(entrant)
            mine["key"] += works.keys(entrant)
            commands, share = works.idle(entrant)
        mine["commands"].append(commands)
        mine["CPU"].append(share)
    for name in ("driver", "floor") * FRAME_ROUNDS:
        with stage.contender(name, model, onewire=works.thermometers(2)) as entrant:
            samples[name]["frame"] += works.frames(entrant, FRAME_SECONDS)
    return samples


def compare(stage, model):
    """Returns the floor's frames a second."""
    samples = race(stage, model)
    row, frame, key, commands, cpu = ({name: median(samples[name][work]) for name in CONTENDERS}
                                      for work in ("row", "frame", "key", "commands", "CPU"))
    # An idle floor does nothing, so its share is the guest's own.
    cpu = {name: share - cpu["floor"] for name, share in cpu.items()}
    for name, mine in samples.items():
        for work in ("row", "frame", "key"):
            figure(f"{name}: {work}", spread(mine[work]))
        figure(f"{name}: frames a second",
               f"{1 / frame[name]:.1f} ({1 / mean(mine['frame']):.1f} with every stall counted)")
        figure(f"{name}: idle", f"{commands[name]:.2f} commands a second, {cpu[name]:.2%} CPU")

    def ratio(name, value, met):
        target(name, f"{value:.2f}", met(value))
    ratio("tuned LCDd / row, at least 3", row["LCDd tuned"] / row["driver"], lambda x: x >= 3)
    ours, floors = samples["driver"]["frame"], samples["floor"]["frame"]
    ratio("frame's 99 % / floor, at most 1.25", tail(ours) / tail(floors), lambda x: x <= 1.25)
    ratio("idle commands a second, at most 1", commands["driver"], lambda x: x <= 1)
    ratio("idle CPU / LCDd's, under 0.2", cpu["driver"] / cpu["LCDd"], lambda x: x < 0.2)
    for name in ("LCDd", "LCDd tuned"):
        port = name + " on port"
        ratio(f"{port}: idle commands, at most 1", commands[port], lambda x: x <= 1)
        figure(f"{port}: row / raw", f"{row[port] / row[name]:.2f}")
        figure(f"{port}: key / raw", f"{key[port] / key[name]:.2f}")
    longest = max(max(samples["LCDd tuned on port"][work]) for work in ("row", "frame", "key"))
    target("LCDd tuned on port: no stall of 250 ms", f"{longest * 1000:.0f} ms", longest < 0.25)
    return 1 / frame["floor"]


def driver_alone(stage, model, frames_a_second):
    with stage.contender("driver", model) as entrant:
        for part, delays in key_profile.measure(entrant).items():
            figure(f"key: {part}", spread(delays))

        costs = works.status_page(entrant)
        target("one digit of a page: one packet", f"{max(map(len, costs))} at most",
               all(cost == [Command.WRITE_TEXT] for cost in costs))

        pace, writes, delays, fairness = works.flood(entrant, frames_a_second)
        target("flood: the writer's pace, 100 x the wire", f"{pace:.0f} x", pace >= 100)
        figure("flood: a write() takes", spread(writes))
        target("flood: last frame within 2 frame times", spread(delays),
               max(delays) * frames_a_second <= 2)
        figure("flood: two frame times are", f"{2000 / frames_a_second:.2f} ms")
        target("flood: least / most updated row", f"{fairness:.2f}", fairness > 0.9)

        entrant.dut["hwmon/pwm1"] = 150
        for name, device, code in [("fan change", entrant.dut.path("hwmon/pwm1"),
                                    Command.SET_FAN_POWER),
                                   ("watchdog ping", entrant.dut.watchdog, Command.SET_WATCHDOG)]:
            waits = works.urgent(entrant, device, code)
            target(f"flood: packets ahead of a {name}, 1", f"{max(waits)} at most", max(waits) <= 1)
        stage.write(entrant.dut.watchdog, "V")

        for latency in (0.016, 0.001):
            figure(f"frames a second, FTDI model, {latency * 1000:.0f} ms",
                   f"{works.ftdi_model(entrant, latency):.1f}")

    for level in (8, 1):
        rate, delays = works.fifo_trigger(stage, model, level)
        figure(f"FIFO trigger at {level}", f"{rate:.1f} frames a second, key {spread(delays)}")

    commands = works.sensors(stage, model)
    target("sensors, 32 thermometers: no command", f"{commands}", not commands)
    delays = works.attach(stage, model)
    target("attach to first text, under 500 ms", spread(delays), max(delays) < 0.5)


def quiet_wire(stage):
    packets, polls, others = works.quiet(stage)
    target("no fan: packets a second, at most 8", f"{packets:.2f}", packets <= 8)
    target("I2C: commands a second beside polls, 4", f"{others:.2f} ({polls:.1f} polls)",
           others <= 4)


def many_panels(stage):
    for count in (1, 16):
        memory, share, alive, beside_dead = works.many(stage, count)
        figure(f"{count}: for each", f"{memory / 1024:.0f} KiB, {share:.2%} CPU")
        figure(f"{count}: new row", spread(alive))
    figure("16: new row, with the other 15 dead", spread(beside_dead))


@contextmanager
def booted(**options):
    stage = Stage(**options)
    try:
        yield stage
        assert not stage.complaints(), stage.complaints()
    finally:
        stage.stop()


def host_ticks():
    """Return the CPU ticks that a virtual host lost to other machines, and the total ticks."""
    ticks = [int(field) for field in Path("/proc/stat").read_text().split()[1:9]]
    return ticks[-1], sum(ticks)


def virtual_time():
    print("In virtual time", flush=True)
    subprocess.run([sys.executable, "-B", "-m", "pytest", "-qq", "tests/bench/test_ratios.py"],
                   cwd=TOP, check=True)


def one_panel():
    with booted() as stage:
        print(f"Linux {stage.sh('uname -r').strip()} under {accelerator()}")
        for model, baud in [("cfa633", 19200), ("cfa635", 115200)]:
            print(f"\n{model.upper()} at {baud} baud", flush=True)
            driver_alone(stage, model, compare(stage, model))
        print("\nIdle panels")
        quiet_wire(stage)


def usb():
    print("\nCFA635s on USB")
    with booted(usb_ports=16) as stage:
        many_panels(stage)


def status():
    print("\ncfa-status on a CFA635 at 115200 baud", flush=True)
    with booted() as stage:
        own, whole, memory = status_cost.measure(stage, "cfa635")

    target("memory: peak resident set, under 2 MB", f"{memory['VmHWM']} KiB",
           memory["VmHWM"] * 1024 < 2e6)
    figure("memory: proportional share; anonymous", f"{memory['Pss']}; {memory['RssAnon']} KiB")
    figure("the driver alone: idle", f"{whole['driver']:.2%} CPU in the whole guest")
    for name in ("LCDd", *status_cost.PAGES):
        figure(f"{name}: idle", f"{own[name]:.2%} CPU itself, {whole[name]:.2%} in the whole guest")
    for page in status_cost.PAGES:
        ratio = own[page] / own["LCDd"]
        target(f"{page}: own CPU / LCDd's, under 0.1", f"{ratio:.3f}", ratio < 0.1)
        figure(f"{page}: CPU added to the guest / LCDd's",
               f"{(whole[page] - whole['driver']) / whole['LCDd']:.3f}")


PARTS = {"virtual-time": virtual_time, "one-panel": one_panel, "usb": usb, "status": status}


def main(chosen):
    if chosen and chosen not in PARTS:
        sys.exit(f"PART must be one of: {', '.join(PARTS)}")

    before = host_ticks()
    for name in [chosen] if chosen else PARTS:
        PARTS[name]()
    stolen, total = (now - then for now, then in zip(host_ticks(), before))
    print(f"\nThe host lost {stolen / total:.1%} of its time to its neighbours.")


with host_awake():
    main(os.environ.get("PART"))
