# SPDX-License-Identifier: GPL-2.0
"""The linters, the type checker and the manual's build."""

import os
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

from rig.tools import TOP, need, script

# gpiolib falls back on emulation only for ENOTSUPP.
CHECKPATCH_IGNORES = "ENOTSUPP"


def run(*command, **options):
    done = subprocess.run(command, cwd=TOP, text=True, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, **options)
    return done.returncode, done.stdout


def files():
    """Every file but those that are hidden or built, and that includes .ci."""
    ignored = re.compile(r"^\.git/|__pycache__|\.(k?o|mod|mod\.c|cmd|d|symvers|order)$")
    return sorted(name for path in TOP.rglob("*") if path.is_file()
                  if not ignored.search(name := str(path.relative_to(TOP))))


def head(name):
    with open(TOP / name, "rb") as file:
        return file.read(300).decode(errors="replace")


def written_in(suffixes, interpreter):
    return [name for name in files()
            if name.endswith(suffixes) or re.match(rf"#!.*\b({interpreter})\b", head(name))]


def test_checkpatch():
    need("perl", "python3-ply", "python3-git")
    source = script("kernel-source.sh")

    def check(name):
        return run(source / "scripts/checkpatch.pl", "--strict", "--no-tree", "--terse", "-q",
                   "--no-summary",
                   "--show-types", "--ignore", CHECKPATCH_IGNORES, "-f", name)[1]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        output = "".join(pool.map(check, [name for name in files()
                                          if name.endswith((".c", ".h", "Kconfig"))]))
    assert not output, output


def test_sparse_and_w1(tmp_path):
    need("sparse")
    subprocess.run(["cp", "-r", "Kbuild", "Makefile", "drivers", "include", tmp_path], cwd=TOP,
                   check=True)
    kernel = script("kernel.sh", "6.1") / "build"
    status, output = run("make", "-s", "-C", tmp_path, f"KDIR={kernel}", f"-j{os.cpu_count()}",
                         "W=1", "C=2", "CONFIG_DEBUG_INFO_BTF_MODULES=")
    assert (status, output) == (0, ""), output
    assert (tmp_path / "drivers/mfd/cfa_core.ko").exists()


def test_shellcheck():
    need("shellcheck")
    status, output = run("shellcheck", "-x", *written_in((".sh",), "sh|bash"))
    assert not status, output


def test_flake8():
    need("flake8")
    status, output = run("/usr/bin/flake8", *written_in((".py",), "python3"))
    assert not status, output


def test_mypy(tmp_path):
    need("mypy")
    for name in written_in((".py",), "python3"):
        if not name.startswith("tests/"):
            status, output = run("/usr/bin/mypy", "--strict", "--cache-dir", tmp_path, name)
            assert not status, output


def test_every_file_names_its_licence():
    exempt = re.compile(r"^(COPYING|debian/(changelog|copyright|source/.*))$|^Documentation/ABI/")
    assert [name for name in files()
            if not exempt.search(name) and "SPDX-License-Identifier: " not in head(name)] == []


def test_no_driver_asks_for_the_kernels_version():
    assert [name for name in files() if name.startswith(("drivers/", "include/"))
            and "LINUX_VERSION" in (TOP / name).read_text()] == []


def test_the_manual_builds_without_a_warning(tmp_path):
    need("python3-sphinx")
    status, output = run("/usr/bin/python3", "-B", "-m", "sphinx", "-q", "-W", "--keep-going", "-n",
                         "Documentation", tmp_path)
    assert (status, output) == (0, ""), output
