# SPDX-License-Identifier: GPL-2.0
"""Preparing and booting the full Debian guest."""

import copy
import re

from rig.machine import Wired
from rig.tools import TOP

RELEASES = {"0.1.0": "c5a10fb", "1.0.0": "77e4d5a"}
VERSION = re.search(r'PACKAGE_VERSION="(.*)"', (TOP / "dkms.conf").read_text())[1]
# For the rest of one command in a chroot, the running kernel is one that has no headers.
WITHOUT_HEADERS = r"""
mkdir -p /run/old /lib/modules/6.9.9-amd64; PATH=/run/old:$PATH
trap 'rm -r /run/old /lib/modules/6.9.9-amd64' EXIT
printf '#!/bin/sh\n[ "$1" = -r ] && echo 6.9.9-amd64 || /bin/uname "$@"\n' >/run/old/uname
chmod +x /run/old/uname
"""
AGENT = r"""
cp /mnt/tests/rig/root/agent.py /opt
cat >/etc/systemd/system/agent.service <<END
[Unit]
Before=network-online.target
[Service]
ExecStartPre=ip link add eth0 type dummy
ExecStartPre=ip address add 192.0.2.7/24 dev eth0
ExecStartPre=ip link set eth0 up
ExecStart=python3 -S /opt/agent.py
[Install]
WantedBy=multi-user.target
END
systemctl enable agent
systemctl mask serial-getty@ttyS0 getty-static e2scrub_reap apt-daily.timer
"""


def image_of(installed, image, set_up, *files):
    """Fill the directory `image` from a copy of a root, with these files in /opt."""
    root = copy.copy(installed)
    root.path = image / "root"
    installed.call("clone", root.path)
    try:
        for file in files:
            root.put(file, f"/opt/{file.name}")
        root.run(set_up + AGENT)
        root.call("image", image)
    finally:
        root.call("remove")
    return image


def start(image, *arguments):
    """It has one CPU: see the small guest's init. systemd goes on patching the kernel."""
    return Wired(["-kernel", image / "vmlinuz", "-initrd", image / "initrd", *arguments,
                  "-drive", f"file={image}/disk,format=raw,if=virtio,cache=unsafe", "-append",
                  "root=/dev/vda rw console=ttyS0,115200 quiet mitigations=off no_timer_check"],
                 cpus=1)


def check_that_it_runs(machine):
    assert machine.attempt("systemctl is-system-running --wait", 200)[1].strip() == "running", \
        machine.sh("systemctl --failed; journalctl -b -p warning | tail -n 30")


def boot(machine):
    machine.wait_for_agent(timeout=300)
    machine.messages.clear()
    check_that_it_runs(machine)
