# SPDX-License-Identifier: GPL-2.0
"""A pty as a panel's wire, for QEMU or another program to open."""

import contextlib
import os
import select
import termios
import threading
import tty

from .clock import clock
from .loop import Loop

RATES = {termios.B19200: 19200, termios.B115200: 115200}


class Pty(Loop):
    """A wire with a thread of its own. `path` is for the host to open."""

    lead = 0

    def __init__(self):
        super().__init__()
        self.loop = self
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        os.set_blocking(self.master, False)
        self.path = os.ttyname(self.slave)
        self.writing = threading.Lock()
        self.wakeup = os.eventfd(0, os.EFD_NONBLOCK)

    def connect(self, endpoint):
        self.endpoints.append(endpoint)
        self.thread.start()

    @property
    def baud(self):
        return RATES.get(termios.tcgetattr(self.slave)[5])

    def write(self, data, when=0):
        """A pty has no lead, so `when` has come. What the host has no room for is lost."""
        with self.writing, contextlib.suppress(BlockingIOError):
            os.write(self.master, data)

    @contextlib.contextmanager
    def empty(self):
        """Throw away what the host has not read, and give it nothing to read meanwhile."""
        with self.writing:
            termios.tcflush(self.slave, termios.TCIFLUSH)
            yield

    def interrupt(self):
        if self.wakeup is not None:
            os.eventfd_write(self.wakeup, 1)

    def wait(self, deadline):
        ready = select.select([self.master, self.wakeup], [], [], max(0, deadline - clock()))[0]
        if self.wakeup in ready:
            os.eventfd_read(self.wakeup)
        if self.master in ready:
            with contextlib.suppress(BlockingIOError):      # The host may flush its output.
                self.endpoints[0].received(os.read(self.master, 4096), clock())

    def close(self):
        self.stop()
        wakeup, self.wakeup = self.wakeup, None
        for fd in (self.master, self.slave, wakeup):
            os.close(fd)
