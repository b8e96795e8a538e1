# SPDX-License-Identifier: GPL-2.0
"""Prometheus's node exporter reads the panels, and the manual's alerts fire on what it says."""

import json
import re
import subprocess

import pytest
from helpers import renumber

from emulator import Thermometer
from rig.tools import TOP, unpack, until

HOT, COOL, OTHER = "28-0000075a1b2c", "28-00000000c001", "28-00000000b002"


def scrape(machine):
    text = machine.attempt("wget -qO- http://127.0.0.1:9100/metrics")[1]
    return {name: float(value) for name, value in re.findall(r"^(node_hwmon\S*) (\S+)", text, re.M)}


def temperatures(metrics):
    """For each label, its chip and its reading."""
    labels = [re.search(r'_label{chip="(.*)",label="(.*)",sensor="(.*)"}', name)
              for name in metrics]
    return {label.replace("_", "-"):
            (chip, metrics.get(f'node_hwmon_temp_celsius{{chip="{chip}",sensor="{sensor}"}}'))
            for chip, label, sensor in (match.groups() for match in labels if match)}


def expect_alerts(metrics, firing, directory):
    series = [{"series": name.replace("{", '{instance="server:9100",'), "values": f"{value}+0x5"}
              for name, value in metrics.items()]
    whose = f'instance="server:9100", thermometer="{HOT}"'
    (directory / "test.yml").write_text(json.dumps({
        "rule_files": [str(TOP / "Documentation/examples/cfa-alerts.yml")],
        "tests": [{"interval": "1m", "input_series": series, "promql_expr_test": [{
            "expr": 'count by (alertname, instance, thermometer) (ALERTS{alertstate="firing"})',
            "eval_time": "4m",
            "exp_samples": [{"labels": f'{{alertname="{name}", {whose}}}', "value": 1}
                            for name in firing],
        }]}]}))
    subprocess.run([directory / "usr/bin/promtool", "test", "rules", directory / "test.yml"],
                   check=True)


@pytest.mark.release
@pytest.mark.own_machine(programs="prometheus-node-exporter")
def test_two_panels_are_kept_apart_and_the_manuals_alerts_fire(wire, machine, tmp_path):
    # For promtool. Installing that would start a server.
    unpack(tmp_path, "prometheus")
    hot, cool = Thermometer(41.5, 0x75A1B2C), Thermometer(22, 0xC001)
    first = wire("uart", "cfa633", onewire={0: hot, 1: cool}, top_speeds=(3000, 0, 0, 0)).attach()
    wire("usb", "cfa635", onewire={0: Thermometer(30, 0xB002)}, top_speeds=(1500, 0, 0, 0)).attach()
    machine.spawn("prometheus-node-exporter --web.listen-address 127.0.0.1:9100 "
                  "--collector.disable-defaults --collector.hwmon")

    one, two = "cfa0_cfa_hwmon_0", "cfa1_cfa_hwmon_1"
    until(lambda: temperatures(scrape(machine)),
          {HOT: (one, 41.5), COOL: (one, 22), OTHER: (two, 30)}, timeout=60)
    fans = [f'node_hwmon_fan_rpm{{chip="{chip}",sensor="fan1"}}' for chip in (one, two)]
    metrics = scrape(machine)
    assert [round(metrics[fan], -2) for fan in fans] == [3000, 1500]
    expect_alerts(metrics, [], tmp_path)

    hot.crc_good = False
    until(lambda: temperatures(scrape(machine))[HOT], (one, None), timeout=30)
    expect_alerts(scrape(machine), ["ThermometerLost"], tmp_path)

    hot.crc_good, first.panel.top_speeds[0] = True, 0
    until(lambda: temperatures(scrape(machine))[HOT], (one, 41.5), timeout=30)
    until(lambda: scrape(machine).get(fans[0]), 0, timeout=30)
    expect_alerts(scrape(machine), ["FanStopped"], tmp_path)

    renumber(first, cool)
    until(lambda: temperatures(scrape(machine)).get(COOL), (one, 22), timeout=30)
    expect_alerts(scrape(machine), ["ThermometerLost", "FanStopped"], tmp_path)
