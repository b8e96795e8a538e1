# SPDX-License-Identifier: GPL-2.0
"""The emulator, judged by a client that we did not write. None of our drivers takes part."""

import pytest

from emulator import Panel
from rig import lcdproc
from rig.tools import until


@pytest.mark.parametrize("model", ["cfa633", "cfa635", "cfa533"])
def test_lcdproc_draws_on_the_emulator_and_gets_its_keys(machine, model):
    panel = machine.lines["uart"].plug(Panel(model))
    lcdproc.start(machine, panel)
    machine.py("import socket; client = socket.socket()")
    until(lambda: machine.py("client.connect_ex(('127.0.0.1', 13666))"), 0)
    machine.py(r"""client.sendall(b'''hello
screen_add s
screen_set s -priority foreground -heartbeat off
widget_add s w string
widget_set s w 3 2 "from LCDproc"
client_add_key -exclusively Up
client_add_key -exclusively Enter
''')""")
    until(lambda: panel.screen()[1], "  from LCDproc")

    panel.tap("up")
    panel.tap("enter")
    heard = machine.py("""
        client.settimeout(20)
        heard = b""
        while b"key Enter" not in heard:
            heard += client.recv(1000)
        client.close()
        heard.decode()""")
    assert "key Up\nkey Enter" in heard
    # It tries the two-byte backlight command, which only the CFA533 has.
    assert {entry.code for entry in panel.log if not entry.accepted} <= {14}
