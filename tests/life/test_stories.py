# SPDX-License-Identifier: GPL-2.0
"""After each step of a random story, the panel is what the model says, and the host is unharmed."""

import pytest

from . import stories
from .events import happen, on_port
from .host import Host
from .stage import Stage, together

SEATS = len(stories.SEATS)


def pytest_generate_tests(metafunc):
    option = metafunc.config.option
    metafunc.parametrize("number", option.story or range(option.stories))


class Reader:
    """Plays a book when the first of its stories is asked for. A host lasts while it is sound."""

    def __init__(self, option, wanted):
        self.option, self.wanted = option, wanted
        self.host = None
        self.outcomes = {}

    def stop(self):
        self.host = self.host and self.host.stop()

    def outcome(self, number):
        """(the steps that were taken, the faults)"""
        if number not in self.outcomes:
            self.host = self.host or Host(self.option.kernel, stories.USB_PORTS, stories.PCI_PORTS)
            try:
                self.play(number // SEATS)
            except BaseException:
                self.stop()
                raise
        return self.outcomes[number]

    def play(self, book):
        host, seed = self.host, self.option.seed
        plots = {number: stories.write(seed, number)
                 for number in self.wanted if number // SEATS == book}
        numbers = {Stage(host, plot.port, plot.model, number + 1, **plot.firmware): number
                   for number, plot in plots.items()}
        told = {stage: [f"attach a {plots[number].model} on {stage.port.kind}, with "
                        f"{plots[number].firmware}"]
                for stage, number in numbers.items()}

        def finish(stage):
            stories.play(stage, [("speak",), ("load",)], told[stage])
            stage.leave()

        def sound():
            return [stage for stage in numbers if not stage.faults]

        together(numbers, lambda stage: (stage.arrive(), stage.check()))
        for chapter, event in enumerate(stories.host_events(seed, book)):
            together(sound(), lambda stage: stories.play(
                stage, plots[numbers[stage]].chapters[chapter], told[stage]))
            # A short chapter has waited for the longest, while its watchdog counted down.
            together(sound(), Stage.feed)
            if event and not host.machine.spent:
                events = {stage: on_port(event, stage.port.kind) for stage in sound()}
                for stage in numbers:
                    if stage in events:
                        told[stage].append(event)
                    else:
                        stage.abandon()
                if events:
                    happen(host, events)
                if not host.machine.spent:
                    together(sound(), Stage.check)
        if not host.machine.spent:
            together(sound(), finish)

        complaints = host.complaints()
        if not (complaints or host.machine.spent or max(plots) < max(self.wanted)):
            complaints = host.leaks()
        for stage, number in numbers.items():
            if complaints:
                stage.faults["the kernel"] = complaints
            self.outcomes[number] = told[stage], stage.faults
        if host.machine.spent or len(sound()) < len(numbers):
            self.stop()


@pytest.fixture(scope="module")
def reader(request):
    reader = Reader(request.config.option, [item.callspec.params["number"]
                                            for item in request.session.items
                                            if "reader" in item.fixturenames])
    yield reader
    reader.stop()


def test_a_story_ends_well(reader, number):
    told, faults = reader.outcome(number)
    option = reader.option
    if faults:
        pytest.fail("\n".join([
            *(f"{line:2}. {step}" for line, step in enumerate(told, 1)),
            *(f"{name or 'the story'}: {fault}" for name, fault in faults.items()),
            f"Replay: python3 -m pytest tests/life/test_stories.py --kernel {option.kernel} "
            f"--seed {option.seed} --story {number}"]), pytrace=False)
