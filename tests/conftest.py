# SPDX-License-Identifier: GPL-2.0
"""The options, which tests each kernel can run, and where they run."""

import hashlib
import itertools
import math

import pytest

from rig import usermode

# The most tests that user-mode Linux runs in one boot
BATCH_SIZE = 100
properties = []


def pytest_addoption(parser):
    parser.addoption("--kernel", default="um", help="as for tests/rig/kernel.sh")
    parser.addoption("--transport", default="uart",
                     choices=("uart", "usb", "serdev", "i2c", "pty", "ldattach"))
    parser.addoption("--debian", default="bookworm", choices=("bookworm", "trixie"),
                     help="the release in the full guest")
    parser.addoption("--seed", type=int, default=1, help="of the random tests")
    parser.addoption("--whole-suite", action="store_true", help="judge the coverage of commands")
    parser.addoption("--cycles", type=int, default=8, help="of the unplug run")
    parser.addoption("--scenarios", type=int, default=10, help="how many random ones to play")
    parser.addoption("--scenario", type=int, action="append", help="play only this one, or these")
    parser.addoption("--inside", action="store_true", help="set inside user-mode Linux")


def options_for_the_guest(option):
    return [f"--transport={option.transport}", f"--seed={option.seed}", f"--cycles={option.cycles}",
            f"--scenarios={option.scenarios}",
            *(f"--scenario={number}" for number in option.scenario or ())]


def pytest_configure(config):
    if config.option.inside:
        config.pluginmanager.register(usermode.Inside(config))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        for fixture, marker in [("dut", "any_transport"), ("attach", "any_serial"),
                                ("machine", "guest")]:
            if fixture in item.fixturenames:
                item.add_marker(marker)
        if any(map(item.get_closest_marker, ("stock", "own_machine"))):
            item.add_marker("qemu")
        if "udev" in item.fixturenames and not item.get_closest_marker("main_job"):
            item.add_marker("slow")
    if config.option.inside:
        return

    unwanted = {"um": ["qemu"], "debug": ["stock", "virtual_time"]}.get(
        config.option.kernel, ["debug", "virtual_time"])
    unwanted += [] if config.option.whole_suite else ["whole_suite"]
    unwanted += [name for name in ("bulk", "release") if config.option.markexpr != name]
    left_out = [item for item in items if any(map(item.get_closest_marker, unwanted))]
    config.hook.pytest_deselected(items=left_out)
    items[:] = sorted((item for item in items if item not in left_out),
                      key=lambda item: [bool(item.get_closest_marker(name))
                                        for name in ("whole_suite", "own_machine", "last")])


def batches(items):
    """Tests share a boot if they get their machine from the same fixture."""
    def kind(item):
        return item.path.parent if "machine" in item.fixturenames else item.path

    for _, group in itertools.groupby(sorted(items, key=kind), kind):
        group = list(group)
        count = 1 if group[0].get_closest_marker("one_boot") else math.ceil(len(group) / BATCH_SIZE)
        yield from (group[number::count] for number in range(count))


@pytest.hookimpl(hookwrapper=True)
def pytest_runtestloop(session):
    """With --kernel um, the tests that need a guest go first. pytest runs the others as usual."""
    option = session.config.option
    if option.kernel == "um" and not (option.inside or option.collectonly or session.testsfailed):
        inside = [item for item in session.items if item.get_closest_marker("guest")]
        if inside:
            usermode.Outside(session.config, options_for_the_guest(option)).run(
                session, list(batches(inside)))
        session.items = [item for item in session.items if not item.get_closest_marker("guest")]
        option.continue_on_collection_errors = True     # pytest takes our failures for those.
    yield


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    item.failed = (yield).get_result().failed or getattr(item, "failed", False)


def pytest_runtest_logreport(report):
    if report.when == "teardown":
        properties.extend(report.user_properties)


def recorded(name):
    """What the tests so far have given to record_property()"""
    return [value for key, value in properties if key == name]


@pytest.fixture(name="recorded")
def recorded_fixture():
    return recorded


def pytest_terminal_summary(terminalreporter):
    for figure in recorded("figure"):
        terminalreporter.write_line(figure)
    if cases := recorded("cases"):
        terminalreporter.write_line(f"{sum(cases)} cases of faults at chosen packets")
    if allocations := recorded("allocations"):
        terminalreporter.write_line(f"{sum(allocations)} allocations failed in turn")
    if scenarios := sorted(recorded("scenario")):
        _, seconds, digests = zip(*scenarios)
        digest = hashlib.sha256(" ".join(digests).encode()).hexdigest()[:16]
        terminalreporter.write_line(
            f"{len(scenarios)} scenarios, {sum(seconds):.0f} simulated seconds, digest {digest}")
