# SPDX-License-Identifier: GPL-2.0
"""The watchdog."""

import errno
import statistics
import time

import pytest
from helpers import Watchdog, bring_up, doze, fails_with, flood, replug, stays, take_down, watch

from emulator.protocol import REPLY, Command
from emulator.state import FACTORY_PINS
from rig.dut import CLASS
from rig.tools import until

WDIOC_SETOPTIONS, DISABLE, ENABLE = 0x80045704, 1, 2
DRIVER = "/sys/bus/platform/drivers/cfa_wdt"


@pytest.mark.main_job
def test_start_ping_timeout_and_stop(dut, machine):
    panel = dut.panel
    assert dut[dut.find("cfa_wdt.*/watchdog/*/identity")].startswith("Crystalfontz")
    assert not any(entry.data[0] for entry in panel.received(Command.SET_WATCHDOG))

    dog = Watchdog(dut)
    assert panel.received(Command.SET_WATCHDOG)[-1].data == bytes([60])
    assert dog.set_timeout(30) == 30
    assert 25 <= dog.time_left() <= panel.watchdog <= 30
    pings = len(panel.received(Command.SET_WATCHDOG))
    dog.ping()
    assert [entry.data for entry in panel.received(Command.SET_WATCHDOG)[pings:]] == [bytes([30])]
    with fails_with(errno.EINVAL):
        dog.set_timeout(0)

    dog.ioctl(WDIOC_SETOPTIONS, DISABLE)
    assert not panel.watchdog
    dog.ioctl(WDIOC_SETOPTIONS, ENABLE)
    dog.close(magic=False)
    assert panel.watchdog
    Watchdog(dut).close()
    assert not panel.watchdog


def test_a_timeout_beyond_the_hardwares_is_clamped_on_the_wire(dut):
    assert Watchdog(dut).set_timeout(600) == 600
    assert dut.panel.received(Command.SET_WATCHDOG)[-1].data == bytes([255])


@pytest.mark.slow
def test_the_kernel_feeds_it_for_the_rest_of_a_long_timeout(wire):
    dut = wire().attach()
    Watchdog(dut, timeout=257)
    first = dut.panel.received(Command.SET_WATCHDOG)[-1]
    second, = until(lambda: [entry for entry in dut.panel.received(Command.SET_WATCHDOG)
                             if entry.time > first.time + 1])
    assert first.data == second.data == bytes([255])


@pytest.mark.fresh
def test_nowayout_survives_the_magic_close_and_a_detach(wire, machine):
    machine.write("/sys/module/cfa_wdt/parameters/nowayout", 1)
    dut = wire().attach()
    Watchdog(dut).close()
    dut.detach()
    assert dut.panel.watchdog


def test_a_clean_detach_disarms_it(attach):
    dut = attach()
    Watchdog(dut)
    dut.detach()
    assert not dut.panel.watchdog


@pytest.mark.any_kernel
@pytest.mark.parametrize("model", ["cfa635", "cfa633-h1"])
def test_one_found_running_is_adopted(wire, machine, model):
    dut = wire("uart", model)
    dut.panel.handle(Command.SET_WATCHDOG, bytes([9]))
    dut.attach()
    until(lambda: dut.panel.watchdog > 50)
    assert machine.attempt("gpioget cfa0 3")[0]
    dog = Watchdog(dut)
    assert "in use" in machine.attempt("rmmod cfa_wdt")[1]
    dog.close()
    assert not dut.panel.watchdog


@pytest.mark.slow
def test_an_adopted_one_is_fed_until_it_is_opened(wire, machine):
    machine.sh("rmmod cfa_wdt; modprobe cfa_wdt timeout=2")
    dut = wire()
    dut.panel.handle(Command.SET_WATCHDOG, bytes([9]))
    dut.attach()
    stays(lambda: (dut.panel.host_events, 0 < dut.panel.watchdog <= 2), ([], True), 3)
    dog = Watchdog(dut)
    until(lambda: dut.panel.host_events, ["reset"])
    until(lambda: dut.panel.watchdog)
    dog.close()
    machine.sh("rmmod cfa_wdt; modprobe cfa_wdt")


@pytest.mark.slow
@pytest.mark.stock
@pytest.mark.parametrize("parameter", ["open_timeout=3", "handle_boot_enabled=0"])
@pytest.mark.lengthy
def test_an_adopted_one_obeys_the_watchdog_cores_parameters(wire, machine, parameter):
    machine.sh(f"rmmod cfa_wdt watchdog; modprobe watchdog {parameter}; modprobe cfa_wdt timeout=2")
    dut = wire()
    dut.panel.handle(Command.SET_WATCHDOG, bytes([3]))
    dut.attach()
    until(lambda: dut.panel.host_events[:1], ["reset"])
    machine.sh("rmmod cfa_wdt watchdog; modprobe cfa_wdt")


def test_pings_succeed_in_a_silence_and_count_when_it_ends(wire):
    dut = wire().attach()
    dog = Watchdog(dut, timeout=30)
    dut.line.silent = True
    dog.ping()
    take_down(dut)
    dog.set_timeout(100)
    bring_up(dut)
    until(lambda: 90 < dut.panel.watchdog <= 100)


@pytest.mark.slow
@pytest.mark.parametrize("phase", [0, 0.5, 1, 1.5])
def test_a_ping_gets_through_in_any_good_second_after_a_change_of_rate_was_cut_off(wire, phase):
    """The search for the panel asks at the new rate only every other second."""
    dut = wire("uart", "cfa633").attach()
    dog, handle = Watchdog(dut, timeout=30), dut.panel.handle

    def cut_off(code, data):
        dut.line.silent |= code == Command.SET_BAUD_RATE
        return handle(code, data)
    dut.panel.handle = cut_off
    with fails_with(errno.ENOLINK):
        dut["baud"] = 115200
    dut.panel.handle = handle
    dog.set_timeout(100)
    time.sleep(2 + phase)
    dut.line.silent = False
    time.sleep(1)
    assert dut.panel.now.baud == 115200 and dut.panel.watchdog > 30


@pytest.mark.any_kernel
def test_it_outlives_a_replug_and_waits_for_the_same_panel(wire, machine):
    dut = wire("usb0").attach()
    node, dog = dut.watchdog, Watchdog(dut, timeout=30)
    woken, others = watch(machine, dut.path("link")), []

    def gap():
        assert woken()
        others.append(wire("usb1").attach())
        dog.set_timeout(100)
    assert replug(dut, gap).watchdog == node != others[0].watchdog
    until(lambda: 60 < dut.panel.watchdog <= 100)
    dog.set_timeout(20)
    assert dut.panel.received(Command.SET_WATCHDOG)[-1].data == bytes([20])
    assert not any(entry.data[0] for entry in others[0].panel.received(Command.SET_WATCHDOG))
    assert len(machine.logged("the panel is gone")) == 1

    # A stop that cannot be sent in the gap stays pending.
    replug(dut, dog.close)
    until(lambda: dut.panel.watchdog, 0)


def test_a_ping_that_is_delivered_late_gives_only_the_time_that_is_left(wire):
    dut = wire().attach()
    dog = Watchdog(dut, timeout=30)
    take_down(dut)
    dog.ping()
    time.sleep(5)
    since = len(dut.panel.log)
    bring_up(dut)
    counts = until(lambda: dut.panel.received(Command.SET_WATCHDOG, since=since))
    assert max(entry.data[0] for entry in counts) <= 25


def test_a_start_that_was_not_answered_may_have_armed_it(wire):
    dut = wire("uart", "cfa533").attach()
    handle = dut.panel.handle

    def cut_off(code, data):
        dut.line.silent |= code == Command.SET_WATCHDOG
        return handle(code, data)
    dut.panel.handle = cut_off
    with fails_with(errno.ETIMEDOUT):
        Watchdog(dut)
    take_down(dut)
    with fails_with(errno.ENOLINK):
        dut.detach()
    assert dut.panel.watchdog


def test_pings_still_count_after_a_sleep_that_it_has_refused(wire, machine):
    dut = wire().attach()
    dog = Watchdog(dut, timeout=30)
    take_down(dut)
    doze(machine, "freeze", "freezer")
    with fails_with(errno.ENOLINK):
        machine.result()
    bring_up(dut)
    dog.set_timeout(100)
    until(lambda: dut.panel.watchdog > 90)


def test_a_user_who_hung_in_the_gap_still_gets_the_host_reset(wire, machine):
    dut = wire("usb").attach()
    Watchdog(dut, timeout=3)
    dut.panel.reboot(deaf=0)
    replug(dut)
    until(lambda: dut.panel.host_events[:1], ["reset"])


def test_after_a_clean_detach_only_a_ping_arms_it_again(wire, machine):
    dut = wire().attach()
    dog = Watchdog(dut)
    dut.detach()
    dut.attach()
    assert not dut.panel.watchdog
    dog.ping()
    assert dut.panel.watchdog

    dut.detach()
    dog.ping()
    assert dut.attach().panel.watchdog

    dog.set_timeout(1)
    dut.detach()
    until(lambda: machine.glob("/dev/watchdog*"), [])


@pytest.mark.slow
@pytest.mark.parametrize("back", ["before", "after"])
def test_the_kernels_own_keepalive_does_not_undo_a_clean_detach(wire, back):
    """With this timeout the keepalive comes 3 s after the last ping."""
    dut = wire().attach()
    Watchdog(dut, timeout=258).close(magic=False)
    dut.detach()
    if back == "before":
        dut.attach()
    stays(lambda: dut.panel.watchdog, 0, 4)
    if back == "after":
        dut.attach()
    assert not dut.panel.watchdog

    dog = Watchdog(dut)
    dog.ping()
    assert dut.panel.watchdog


@pytest.mark.stock
@pytest.mark.any_kernel
def test_a_rebind_with_the_device_open_leaves_nothing_behind(wire, machine):
    def directories():
        return machine.sh("find /sys/devices -name '*watchdog*' -o -name 'cfa_wdt*'").split()
    # An earlier test's watchdog may still be waiting for its panel.
    machine.sh("rmmod cfa_wdt; modprobe cfa_wdt")
    before = directories()
    dut = wire().attach()
    node, dog = dut.watchdog, Watchdog(dut)
    machine.sh(f"cd {DRIVER}; echo cfa_wdt.0 >unbind; echo cfa_wdt.0 >bind")
    assert dut.watchdog == node
    dog.close()

    machine.sh("rmmod cfa_wdt watchdog; modprobe cfa_wdt")
    Watchdog(dut).close()
    dut.detach()
    assert directories() == before


@pytest.mark.slow
@pytest.mark.stock
@pytest.mark.own_machine(parameters="slub_debug=FZPU")
def test_a_removal_waits_for_an_open_that_sleeps_in_the_driver(wire, machine):
    """The open comes while the removal stops the watchdog. Then a real-time task takes its CPU."""
    dut = wire()
    dut.panel.handle(Command.SET_WATCHDOG, bytes([200]))
    node = dut.attach().watchdog
    machine.py(f"""
        def wait_for(pid, state):
            deadline = time.monotonic() + 5
            while read(f"/proc/{{pid}}/stat").split()[2] != state:
                assert time.monotonic() < deadline, read(f"/proc/{{pid}}/stat")
        def prepare(command, cpu):
            pid = spawn("kill -STOP $$; " + command, f"/tmp/{{len(children)}}")
            wait_for(pid, "T")
            os.sched_setaffinity(pid, [cpu])
            return pid
        os.sched_setaffinity(0, [0])
        opener = prepare(": >{node}", 1)
        remover = prepare("echo ttyS1 >{CLASS}/detach", 0)
        hog = prepare("while :; do :; done", 1)
        os.sched_setscheduler(hog, os.SCHED_FIFO, os.sched_param(1))""")

    since = len(dut.panel.log)
    dut.line.lose(REPLY | Command.SET_WATCHDOG, 2)
    machine.py("os.kill(remover, signal.SIGCONT)")
    until(lambda: bytes([0]) in [entry.data
                                 for entry in dut.panel.received(Command.SET_WATCHDOG,
                                                                 since=since)])
    machine.py("""
        os.kill(opener, signal.SIGCONT)
        wait_for(opener, "D")
        os.kill(hog, signal.SIGCONT)""")
    # A removal that does not wait has this long to get ahead.
    machine.py("""
        with contextlib.suppress(subprocess.TimeoutExpired):
            children[1].wait(2)
        kill(hog)""")
    until(lambda: machine.py("[child.poll() is None for child in children]"), [False] * 3)
    assert not machine.complaints(), machine.complaints()
    assert "No such device" in machine.read("/tmp/0")
    assert not dut.panel.watchdog and not machine.glob("/dev/watchdog*")


@pytest.mark.qemu
def test_an_owner_can_leave_it_out_for_one_panel(wire, machine):
    machine.sh("rmmod cfa_wdt; modprobe cfa_wdt exclude=ttyS9,usb0")
    left_out, kept = wire("usb").attach(), wire("uart").attach()
    assert (kept.watchdog, machine.glob(left_out.path("cfa_wdt.*/watchdog"))) \
        == ("/dev/watchdog0", [])
    machine.sh("rmmod cfa_wdt; modprobe cfa_wdt")


def test_it_cannot_start_while_the_reset_pin_is_requested_but_takes_an_input_back(dut, machine):
    holder = machine.spawn("exec gpioset --mode=signal cfa0 3=1")
    until(lambda: dut.panel.now.pins[3], (100, 9))
    with fails_with(errno.EBUSY):
        Watchdog(dut)
    assert machine.logged("GPIO 3 is in use for GPIO") and not dut.panel.watchdog

    machine.py(f"kill({holder})")
    machine.sh("gpioget cfa0 3")
    Watchdog(dut)
    assert dut.panel.watchdog and dut.panel.has_function(3)


@pytest.mark.parametrize("command", ["gpioset cfa0 1=1", "gpioset cfa0 2=0", "gpioset cfa0 3=1",
                                     "gpioset --drive=open-drain --bias=pull-up cfa0 2=1"])
def test_an_open_does_not_drop_a_relay_that_was_left_on(wire, machine, command):
    """systemd opens the first watchdog at every reboot."""
    dut = wire().attach()
    machine.sh(f"gpioget cfa0 1 2 3; {command}")
    history = list(dut.panel.pin_history)
    with fails_with(errno.EBUSY):
        Watchdog(dut)
    assert dut.panel.pin_history == history and not dut.panel.watchdog
    assert machine.logged("GPIO [123] was left driving its line")


def test_one_found_running_is_fed_and_leaves_a_saved_relay_on(wire):
    dut = wire(pins=[FACTORY_PINS[0], (100, 9), *FACTORY_PINS[2:]])
    dut.panel.handle(Command.SET_WATCHDOG, bytes([200]))
    Watchdog(dut.attach(), timeout=30)
    assert 0 < dut.panel.watchdog <= 30 and not dut.panel.pin_history


def test_one_that_runs_takes_its_pins_again_from_a_panel_that_lost_power(wire, machine):
    dut = wire("usb", pins=[FACTORY_PINS[0], (100, 9), *FACTORY_PINS[2:]]).attach()
    machine.sh("gpioget cfa0 1")
    Watchdog(dut)
    replug(dut, lambda: dut.panel.reboot(deaf=0))
    until(lambda: dut.panel.watchdog and dut.panel.has_function(1))


@pytest.mark.parametrize("code", [Command.SET_WATCHDOG, Command.SET_FAN_POWER], ids=["ping", "fan"])
def test_a_ping_and_a_fan_change_go_ahead_of_text_and_leds(wire, machine, code):
    dut = wire("uart", "cfa635", baud=19200).attach()
    dog = Watchdog(dut)
    dut["hwmon/pwm1"] = 100
    machine.sh("modprobe ledtrig_timer; for led in /sys/class/leds/cfa0*; do "
               "echo timer >$led/trigger; echo 9 >$led/delay_on; echo 9 >$led/delay_off; done")
    flood(dut)
    machine.py(f"repeat(lambda: write({dut.path('contrast')!r}, 90))")

    # Hold one packet's reply up, so that all the others are queued when ours comes.
    # One that the guest sends after the hold is over proves nothing, hence the median.
    ahead = []
    for pwm in range(110, 180, 10):
        trap = dut.line.delay(REPLY | Command.WRITE_TEXT, 0.2)
        until(lambda: trap.count, 0)
        since = len(dut.panel.log)
        if code == Command.SET_WATCHDOG:
            dog.ping()
        else:
            dut["hwmon/pwm1"] = pwm
        ahead.append([entry.code for entry in dut.panel.received(since=since)].index(code))
    assert statistics.median(ahead) <= 1, ahead


@pytest.mark.slow
@pytest.mark.stock
def test_hibernation_stops_the_watchdog_until_it_is_over(wire, machine):
    """Without a disk, hibernation only freezes the devices and thaws them again."""
    dut = wire().attach()
    Watchdog(dut, timeout=30)
    since = len(dut.panel.log)
    machine.sh("cd /sys/power; echo devices >pm_test; echo disk >state; echo none >pm_test")
    assert [entry.data[0] for entry in dut.panel.received(Command.SET_WATCHDOG, since=since)][:2] \
        == [0, 30]
    assert dut.show("thawed")[0] == "thawed" and dut.panel.watchdog


@pytest.mark.qemu
@pytest.mark.slow
@pytest.mark.fresh
@pytest.mark.lengthy
def test_a_hung_guest_is_reset_and_a_healthy_one_is_not(wire, machine):
    dut = wire().attach()
    dog = Watchdog(dut, timeout=2)
    machine.py(f"repeat(lambda: (os.write({dog.fd}, b'.'), time.sleep(0.3)))")
    stays(lambda: dut.panel.host_events, [], 4)
    assert not machine.complaints()

    machine.wire_switches(dut.panel)
    machine.start("write('/proc/sysrq-trigger', 'c')")
    machine.wait_for_boot()
    assert dut.panel.host_events == ["reset"]
    assert not dut.panel.watchdog


@pytest.mark.stock
@pytest.mark.parametrize("detached", [False, True], ids=["attached", "detached"])
def test_a_stop_that_was_pending_and_is_sent_lets_the_host_sleep(wire, machine, detached):
    dut = wire().attach()
    Watchdog(dut)
    take_down(dut)
    machine.write(f"{DRIVER}/unbind", "cfa_wdt.0")
    doze(machine, "freeze", "freezer")
    with fails_with(errno.ENOLINK):
        machine.result()

    dut.line.silent = False
    if detached:
        dut.detach()
    until(lambda: dut.panel.watchdog, 0)
    doze(machine, "freeze", "freezer")
    machine.result()
