# SPDX-License-Identifier: GPL-2.0
"""What a release has named stays."""

import re
import subprocess
from pathlib import Path

import pytest

from emulator import Thermometer
from rig.tools import TOP

LINES = Path(__file__).with_name("released.txt").read_text().splitlines()


@pytest.mark.any_kernel
@pytest.mark.stock
@pytest.mark.own_machine()
def test_every_released_file_is_there(wire, machine):
    """Other tests delete the settings file that was installed."""
    wire("uart", "cfa635", onewire={0: Thermometer(20)}).attach().find("cfa_hwmon.*/*/*/temp1_max")
    wire("serdev", "cfa533").attach()
    wire("usb", "cfa633").attach()
    machine.sh("modprobe cfa_i2c")
    paths = " ".join(line for line in LINES if line.startswith("/"))
    assert len(machine.sh(f"ls -d {paths}").split()) > 150


def test_every_released_make_target_is_there():
    targets = [word for line in LINES if line.startswith("make ") for word in line.split()[1:]]
    rules = subprocess.run(["make", "-pq", ".DEFAULT"], cwd=TOP, text=True,
                           capture_output=True).stdout
    assert targets and [name for name in targets if not re.search(f"^{name}:", rules, re.M)] == []
