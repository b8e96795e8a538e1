# SPDX-License-Identifier: GPL-2.0
"""Debian's LCDd, on the guest's ttyS1."""

CONFIGURATION = """
[server]
DriverPath=/usr/lib/x86_64-linux-gnu/lcdproc/
Driver=CFontzPacket
Bind=127.0.0.1
User=root
ServerScreen=no
Heartbeat=off
{tuning}
[CFontzPacket]
Device=/dev/ttyS1
Model={model}
Speed={baud}
"""


def start(machine, panel, tuning=""):
    text = CONFIGURATION.format(model=panel.model.name[3:], baud=panel.now.baud, tuning=tuning)
    machine.py(f"open('/tmp/LCDd.conf', 'w').write({text!r})")
    machine.spawn("exec LCDd -f -c /tmp/LCDd.conf", "/tmp/LCDd")
