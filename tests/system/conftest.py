# SPDX-License-Identifier: GPL-2.0
import subprocess

import pytest
from booting import WITHOUT_HEADERS

from rig.tools import RIG, TOP, need


class Root:
    """A copy of the full Debian guest's root file system."""

    def __init__(self, path, suite):
        self.path = path
        self.call("copy", suite)

    def call(self, verb, *arguments):
        subprocess.run([RIG / "debian.sh", verb, self.path, *arguments], check=True)

    def run(self, command):
        done = subprocess.run([RIG / "debian.sh", "run", self.path, command], text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        assert done.returncode == 0, done.stdout[-5000:]
        return done.stdout

    def put(self, source, target):
        subprocess.run([RIG / "debian.sh", "run", self.path, f"cat >{target}"], check=True,
                       input=source.read_bytes())

    def traces(self):
        """Every file with our name, and every mention in the lists of groups and modules."""
        return self.run("find / -xdev -iname '*cfa[-_.]*' -o -xdev -name cfa; "
                        "grep -lE '(^|/)cfa[-_:]' /etc/{group,passwd} "
                        "/lib/modules/*/modules.dep || true")

    def modules(self):
        """For each kernel series, the modules that modprobe would find."""
        found = {}
        listing = self.run(r"grep -oH '^updates/dkms/cfa_\w*' /lib/modules/*/modules.dep")
        for line in listing.split():
            series = ".".join(line.split("/")[3].split(".")[:2])
            found.setdefault(series, set()).add(line.split("/")[-1])
        return found


@pytest.fixture(scope="session")
def new_root(tmp_path_factory, pytestconfig):
    roots = []

    def new_root():
        roots.append(Root(tmp_path_factory.mktemp("debian") / "root", pytestconfig.option.debian))
        return roots[-1]
    yield new_root
    for root in roots:
        root.call("remove")


@pytest.fixture(scope="session")
def package(tmp_path_factory):
    need("build-essential", "debhelper", "dh-dkms", "dpkg-dev")
    out = tmp_path_factory.mktemp("deb")
    subprocess.run(["make", "deb", f"OUT={out}"], cwd=TOP, check=True, stdout=subprocess.DEVNULL)
    deb, = out.glob("cfa-dkms_*_all.deb")
    return deb


@pytest.fixture(scope="session")
def installed(new_root, package):
    """A root with the package installed. Tests copy it or undo it, and so come in order."""
    root = new_root()
    root.before = root.traces()
    root.put(package, "/tmp/package.deb")
    root.put(*package.parent.glob("cfa-status_*.deb"), "/tmp/status.deb")
    root.run(r"printf '[server]\nDriver=CFontzPacket\n' >/etc/LCDd.conf")
    root.said = root.run(WITHOUT_HEADERS + "dpkg -i /tmp/status.deb /tmp/package.deb "
                         "2>&1 | grep -v cfa-status; "
                         "cat /etc/LCDd.conf; rm /etc/LCDd.conf")
    return root


@pytest.fixture
def guest(running):
    """The machine that a test file has booted. A warning from its kernel fails the test."""
    yield running
    if running.status() == "running":
        assert not running.complaints(), running.complaints()
