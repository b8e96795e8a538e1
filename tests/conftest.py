# SPDX-License-Identifier: GPL-2.0
import pytest


def pytest_addoption(parser):
    parser.addoption("--kernel", default="6.12", help="as for tests/rig/kernel.sh")
    parser.addoption("--transport", default="uart",
                     choices=("uart", "usb", "serdev", "i2c", "pty", "ldattach"))
    parser.addoption("--seed", type=int, default=1, help="of the fault runs")
    parser.addoption("--cycles", type=int, default=24, help="of the unplug run")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if "front" in item.fixturenames:
            item.add_marker("any_transport")
        if "attach" in item.fixturenames:
            item.add_marker("any_serial")

    other_kernel = "stock" if config.option.kernel == "debug" else "debug"
    left_out = [item for item in items if item.get_closest_marker(other_kernel)]
    config.hook.pytest_deselected(items=left_out)
    items[:] = sorted((item for item in items if item not in left_out),
                      key=lambda item: bool(item.get_closest_marker("whole_suite")))


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    item.failed = (yield).get_result().failed or getattr(item, "failed", False)
