# SPDX-License-Identifier: GPL-2.0
"""Every command and report has a home, in the driver and in the manual."""

import re

import pytest

from emulator.commands import HANDLERS
from rig.tools import TOP


@pytest.mark.whole_suite
def test_the_suite_has_used_every_command_and_report_in_the_manuals_table(all_panels):
    table = (TOP / "Documentation/protocol.rst").read_text()
    listed = {int(code, 0) for code in re.findall(r"^(\d+|0x8\d) {2,}\S", table, re.M)}
    assert listed == set(HANDLERS) | {0x80, 0x81, 0x82}

    used = set()
    for panel in all_panels:
        used |= {entry.code for entry in panel.log if entry.accepted} | panel.reported
    assert listed - used == set()
