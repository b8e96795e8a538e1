# SPDX-License-Identifier: GPL-2.0
"""Measure, and print each figure beside its target. A missed target is no failure of the run."""

from statistics import median, quantiles

from rig.qemu import accelerator

from . import key_profile, works
from .stage import CONTENDERS, Stage, host_awake

ROUNDS = 4


def spread(delays):
    top = quantiles(delays, n=100, method="inclusive")[-1]
    return f"{median(delays) * 1000:.2f} ms (99 %: {top * 1000:.2f})"


def figure(name, text):
    print(f"  {name:<44}{text}", flush=True)


def target(name, text, met):
    figure(name, f"{text:<30}{'met' if met else 'MISSED'}")


def race(stage, model):
    """The contenders take turns, so that a busy spell of the host's falls on all of them."""
    rows, rates, keys = ({name: [] for name in CONTENDERS} for _ in range(3))
    for name in CONTENDERS * ROUNDS:
        with stage.contender(name, model, onewire=works.thermometers(2)) as entrant:
            rows[name] += works.rows(entrant)
            rates[name].append(works.frame_rate(entrant))
            keys[name] += works.keys(entrant)
    return rows, {name: median(rates[name]) for name in CONTENDERS}, keys


def compare(stage, model, quiet):
    rows, rates, keys = race(stage, model)
    idle = {}
    for name in CONTENDERS:
        figure(f"{name}: new row", spread(rows[name]))
        figure(f"{name}: frames a second", f"{rates[name]:.1f}")
        figure(f"{name}: key", spread(keys[name]))
        if name != "floor":
            with stage.contender(name, model, onewire=works.thermometers(2)) as entrant:
                commands, share = works.idle(entrant)
            idle[name] = commands, share - quiet
            figure(f"{name}: idle", f"{commands:.2f} commands a second, {share - quiet:.2%} CPU")

    def ratio(name, value, met):
        target(name, f"{value:.2f}", met(value))
    row, key = ({name: median(delays) for name, delays in table.items()} for table in (rows, keys))
    ratio("row / floor, at most 1.2", row["driver"] / row["floor"], lambda x: x <= 1.2)
    ratio("tuned LCDd / row, at least 3", row["LCDd tuned"] / row["driver"], lambda x: x >= 3)
    ratio("frames / floor, at least 0.9", rates["driver"] / rates["floor"], lambda x: x >= 0.9)
    ratio("tuned LCDd / key, at least 10", key["LCDd tuned"] / key["driver"], lambda x: x >= 10)
    ratio("idle commands a second, at most 1", idle["driver"][0], lambda x: x <= 1)
    ratio("idle CPU / LCDd's, under 0.2", idle["driver"][1] / idle["LCDd"][1], lambda x: x < 0.2)
    return rates["floor"]


def driver_alone(stage, model, frames_a_second):
    with stage.contender("driver", model) as entrant:
        for part, delays in key_profile.measure(entrant).items():
            figure(f"key: {part}", spread(delays))

        costs = works.status_page(entrant)
        target("one digit of a page: one packet", f"{max(map(len, costs))} at most",
               all(cost == [31] for cost in costs))

        pace, writes, delays, fairness = works.flood(entrant, frames_a_second)
        target("flood: the writer's pace, 100 x the wire", f"{pace:.0f} x", pace >= 100)
        figure("flood: a write() takes", spread(writes))
        target("flood: last frame within 2 frame times", spread(delays),
               max(delays) * frames_a_second <= 2)
        figure("flood: two frame times are", f"{2000 / frames_a_second:.2f} ms")
        target("flood: least / most updated row", f"{fairness:.2f}", fairness > 0.9)

        entrant.front["hwmon/pwm1"] = 150
        for name, device, code in [("fan change", entrant.front.path("hwmon/pwm1"), 17),
                                   ("watchdog ping", entrant.front.watchdog, 29)]:
            waits = works.urgent(entrant, device, code)
            target(f"flood: packets ahead of a {name}, 1", f"{max(waits)} at most", max(waits) <= 1)
        stage.write(entrant.front.watchdog, "V")

        for latency in (0.016, 0.001):
            figure(f"frames a second, FTDI model, {latency * 1000:.0f} ms",
                   f"{works.ftdi_model(entrant, latency):.1f}")

    for level in (8, 1):
        rate, delays = works.fifo_trigger(stage, model, level)
        figure(f"FIFO trigger at {level}", f"{rate:.1f} frames a second, key {spread(delays)}")

    commands = works.sensors(stage, model)
    target("sensors, 32 thermometers: no command", f"{len(commands)}", not commands)
    delays = works.attach(stage, model)
    target("attach to first text, under 500 ms", spread(delays), max(delays) < 0.5)


def main():
    stage = Stage()
    try:
        quiet = works.busy_share(stage, 15)
        print(f"Linux {stage.sh('uname -r').strip()} under {accelerator()}; "
              f"an idle guest takes {quiet:.2%} CPU, which is subtracted")
        for model, baud in [("cfa633", 19200), ("cfa635", 115200)]:
            print(f"\n{model.upper()} at {baud} baud")
            driver_alone(stage, model, compare(stage, model, quiet))

        print("\nCFA635s on USB")
        for count in (1, 16):
            memory, share, alive, beside_dead = works.many(stage, count)
            figure(f"{count}: for each", f"{memory / 1024:.0f} KiB, {share:.2%} CPU")
            figure(f"{count}: new row", spread(alive))
        figure("16: new row, with the other 15 dead", spread(beside_dead))
        assert not stage.complaints(), stage.complaints()
    finally:
        stage.stop()


with host_awake():
    main()
