# SPDX-License-Identifier: GPL-2.0
"""The demo, as a newcomer runs it."""

import subprocess

from rig.tools import TOP, need, until


def test_without_a_terminal_it_plays_a_tour():
    output = subprocess.run(["env", "-u", "LC_ALL", "LANG=xx_XX.UTF-8", "make", "demo"], cwd=TOP,
                            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT, check=True, text=True).stdout
    assert "locale" not in output
    for expected in ("G │Hello, Linux        │  backlight 60 %", "fans      50 % 100 %",
                     "cfa635-isa-0000", "(KEY_UP), value 1", "GPIO      1 ", "7\n8\n9\n10\n",
                     "10\nload ▁▂▄▆█▆▄\n"):
        assert expected in output
    beside = output.split("guest# LCDd")[1]
    assert "cfa635-isa-0000" in beside and "MEM" in beside.upper()


def test_what_installs_its_packages_does_not_warn_of_a_missing_locale():
    """The warnings are Perl's, which apt runs. The tour does not if all is installed."""
    def said(before):
        return subprocess.run(["env", "-u", "LC_ALL", "LANG=xx_XX.UTF-8", "bash", "-c",
                               f"{before}; perl -e 1"], cwd=TOP, check=True, text=True,
                              capture_output=True).stderr
    assert "locale" in said(":")
    assert said(". tests/rig/common.sh") == ""


def test_in_a_terminal_the_panel_is_live_and_its_keys_work(tmp_path):
    need("tmux")

    def tmux(*arguments):
        return subprocess.run(["tmux", "-u", "-S", tmp_path / "tmux", *arguments], cwd=TOP,
                              check=True, stdout=subprocess.PIPE, text=True).stdout

    def wait_for(text):
        until(lambda: text in tmux("capture-pane", "-p"), timeout=300)

    tmux("new-session", "-d", "-x", "100", "-y", "40",
         "make demo MODEL=cfa633; echo ended $?; read")
    try:
        wait_for("guest#")
        assert "locale" not in tmux("capture-pane", "-p")
        tmux("send-keys", "echo typed >/dev/lcd; $(grep evtest /tmp/banner)", "Enter")
        wait_for("Testing")
        wait_for("│typed           │")
        tmux("send-keys", "C-p", "Left")
        wait_for("(KEY_LEFT), value 0")
        tmux("send-keys", "C-]")
        wait_for("ended 0")
    finally:
        tmux("kill-server")
