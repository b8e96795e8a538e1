# SPDX-License-Identifier: GPL-2.0
"""The choice between user-mode Linux and QEMU, and what the rig does about QEMU's faults."""

import contextlib
import subprocess
import threading

from rig.machine import Wired
from rig.tools import RIG, until


def test_where_user_mode_linux_cannot_start_the_reason_is_given_and_qemu_is_chosen():
    """It reserves terabytes of addresses for KASAN."""
    done = subprocess.run(["prlimit", f"--as={1 << 33}", RIG / "choose-kernel.sh"], text=True,
                          capture_output=True, check=True)
    assert done.stdout == "6.12\n"
    assert "cannot start here" in done.stderr and "Segmentation fault" in done.stderr


def test_qemu_survives_the_unplugging_of_an_adapter_that_is_receiving():
    machine, done = Wired([]), threading.Event()

    def talk():
        while not done.wait(0.00002):
            machine.lines["usb0"].wire.write(b"x")

    def plug():
        """QEMU lets go of the last adapter's line a moment after it has removed it."""
        with contextlib.suppress(AssertionError):
            machine.plug_usb()
        return machine.plugged

    talker = threading.Thread(target=talk)
    talker.start()
    try:
        for _ in range(30):
            until(plug)
            machine.unplug_usb()
        assert machine.status() == "running"
    finally:
        done.set()
        talker.join()
        machine.stop()
