# SPDX-License-Identifier: GPL-2.0
"""A pty with a thread behind it, into which a panel can be plugged."""

import heapq
import itertools
import os
import select
import threading
import time
import tty

TICK = 1 / 32


class Endpoint:
    """`path` is for the host to open. While `silent`, nothing passes either way."""

    def __init__(self):
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        os.set_blocking(self.master, False)
        self.path = os.ttyname(self.slave)
        self.wakeup = os.eventfd(0, os.EFD_NONBLOCK)
        self.agenda = []
        self.agenda_lock = threading.Lock()
        self.order = itertools.count()
        self.running = True
        self.failure = None
        self.panel = None
        self.reset()
        self.thread = threading.Thread(target=self.run, daemon=True)
        self.thread.start()

    def reset(self):
        """Back to a sound connection with no panel."""
        self.silent = False
        self.plug(None)

    def plug(self, panel):
        if self.panel:
            self.panel.send_report = lambda kind, data: None
        self.panel = panel
        return panel

    def close(self):
        self.running = False
        os.eventfd_write(self.wakeup, 1)
        self.thread.join()
        for fd in (self.master, self.slave, self.wakeup):
            os.close(fd)

    def at(self, when, action, *arguments):
        with self.agenda_lock:
            heapq.heappush(self.agenda, (when, next(self.order), action, arguments))
        if threading.current_thread() is not self.thread:
            os.eventfd_write(self.wakeup, 1)

    def write(self, data):
        """What the host has no room for is lost, as on a wire."""
        try:
            os.write(self.master, data)
        except BlockingIOError:
            pass

    def received(self, data):
        raise NotImplementedError

    def step(self):
        panel = self.panel
        if panel:
            panel.tick()
        while self.agenda and self.agenda[0][0] <= time.monotonic():
            with self.agenda_lock:
                _, _, action, arguments = heapq.heappop(self.agenda)
            action(*arguments)

        pause = TICK if panel else 1
        if self.agenda:
            pause = max(0, min(pause, self.agenda[0][0] - time.monotonic()))
        ready = select.select([self.master, self.wakeup], [], [], pause)[0]
        if self.wakeup in ready:
            os.eventfd_read(self.wakeup)
        if self.master in ready:
            try:
                self.received(os.read(self.master, 4096))
            except BlockingIOError:
                pass    # The host flushed its output meanwhile.

    def run(self):
        try:
            while self.running:
                self.step()
        except Exception as error:
            self.failure = error
            raise
