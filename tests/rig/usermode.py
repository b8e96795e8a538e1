# SPDX-License-Identifier: GPL-2.0
"""Runs tests in virtual time, inside user-mode Linux.

The emulator has to share the guest's clock, and the tests have to share the emulator's memory.
So a second pytest runs in the guest, with the host's files as its root. It is given a batch of
tests, and writes their reports to a file, from which the first pytest shows them as its own.
A batch is the same whatever the number of cores, and so is all that happens in it.
"""

import contextlib
import json
import os
import queue
import shlex
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import pytest

from .machine import boot_arguments
from .simulated import JOB, Simulated
from .tools import TOP

# Real seconds without a report, after which a guest counts as stuck
STUCK = 600
# This goes into the kernel's random numbers, so it must not name the temporary directory.
COMMAND_LINE = ("mem=512M time-travel=inf-cpu time-travel-start=0 con=null stderr=1 console=stderr "
                "loglevel=4 norandmaps rootfstype=ramfs log_buf_len=2M kunit.enable=1 "
                "initrd=initrd uml_dir=/proc/self/cwd CFA_JOB=/proc/self/cwd").split()


class Inside:
    """The plugin of the pytest in the guest"""

    def __init__(self, config):
        self.config = config
        self.reports = open(JOB / "reports", "a", buffering=1)

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items):
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[name] for name in (JOB / "tests").read_text().splitlines()]

    def pytest_runtest_logreport(self, report):
        data = self.config.hook.pytest_report_to_serializable(config=self.config, report=report)
        print(json.dumps(data), file=self.reports)

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_protocol(self, item):
        yield
        if Simulated.stopped and not item.get_closest_marker("one_boot"):
            pytest.exit("the other tests need a new kernel")


class Boot:
    """One life of the kernel, for as many of these tests as it lasts"""

    def __init__(self, items, options, cpu):
        self.scratch = tempfile.TemporaryDirectory(prefix="cfa-")
        self.job = job = Path(self.scratch.name)
        (job / "tests").write_text("".join(item.nodeid + "\n" for item in items))
        (job / "reports").touch()
        files = sorted({str(item.path) for item in items})
        (job / "run").write_text(f"cd {shlex.quote(str(TOP))} && exec " + shlex.join([
            "env", "PYTHONHASHSEED=0", "PYTEST_DISABLE_PLUGIN_AUTOLOAD=1", "TMPDIR=/dev/shm",
            "LC_ALL=C.UTF-8", sys.executable, "-B", "-m", "pytest", "-q", "--capture=sys",
            "--inside", *options, *files]))

        # The kernel and its processes take turns, which is fastest on one core. It must not
        # get a session of its own: the host would give that a full share of the CPU, even at idle
        # priority. The kernel calls setsid(), but that fails for the leader of a process group.
        _, kernel, _, initramfs = boot_arguments("um")
        (job / "initrd").symlink_to(initramfs)
        with open(job / "console", "w") as console:
            self.process = subprocess.Popen(
                ["setpriv", "--pdeathsig", "KILL", "taskset", "-c", str(cpu), "setarch", "-R",
                 kernel, *COMMAND_LINE], cwd=job,
                stdin=subprocess.DEVNULL, stdout=console, stderr=console, process_group=0)

    def reports(self):
        """Yield each as it is written, until the guest ends or is stuck."""
        with open(self.job / "reports") as file:
            line, deadline = "", time.monotonic() + STUCK
            while time.monotonic() < deadline:
                ended = self.process.poll() is not None
                line += file.readline()
                if line.endswith("\n"):
                    yield json.loads(line)
                    line, deadline = "", time.monotonic() + STUCK
                elif ended:
                    return
                else:
                    time.sleep(0.1)

    def last_words(self):
        return "\n".join(path.read_text(errors="replace")[-6000:]
                         for path in (self.job / "console", self.job / "output") if path.exists())

    def kill(self):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


class Outside:
    """Hands batches to a guest on each core, and shows their reports."""

    def __init__(self, config, options):
        self.config, self.options = config, options
        self.batches, self.finished = queue.SimpleQueue(), queue.SimpleQueue()
        self.boots = []

    def run_batch(self, items, cpu):
        items = list(items)
        while items:
            boot, reports, count = Boot(items, self.options, cpu), [], len(items)
            self.boots.append(boot)
            began = time.monotonic()
            for data in boot.reports():
                report = self.config.hook.pytest_report_from_serializable(config=self.config,
                                                                          data=data)
                report.duration, began = time.monotonic() - began, time.monotonic()
                reports.append(report)
                if report.when == "teardown":
                    self.finished.put((items.pop(0), reports))
                    reports = []
            boot.kill()

            if items and (reports or len(items) == count):
                item = items.pop(0)
                self.finished.put((item, [pytest.TestReport(
                    item.nodeid, item.location, {}, "failed",
                    "the guest ended or got stuck:\n" + boot.last_words(), "call")]))
            boot.scratch.cleanup()

    def work(self, cpu):
        try:
            while True:
                self.run_batch(self.batches.get_nowait(), cpu)
        except queue.Empty:
            pass
        except Exception as error:
            self.finished.put(error)

    def run(self, session, batches):
        boot_arguments("um")
        for batch in batches:
            self.batches.put(batch)
        for cpu in os.sched_getaffinity(0):
            threading.Thread(target=self.work, args=(cpu,), daemon=True).start()
        try:
            for _ in range(sum(map(len, batches))):
                self.show(self.finished.get())
                if session.shouldfail:
                    raise session.Failed(session.shouldfail)
        finally:
            self.run_batch = lambda items, cpu: None
            for boot in self.boots:
                boot.kill()

    def show(self, outcome):
        if isinstance(outcome, Exception):
            raise outcome
        item, reports = outcome
        item.ihook.pytest_runtest_logstart(nodeid=item.nodeid, location=item.location)
        for report in reports:
            item.ihook.pytest_runtest_logreport(report=report)
        item.ihook.pytest_runtest_logfinish(nodeid=item.nodeid, location=item.location)
