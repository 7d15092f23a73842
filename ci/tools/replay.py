"""Replays a trace of one thread on simulated cores.

Every piece of work takes as long as it did in the trace. The program's own time between its calls stays serial, a task
begins once its inputs have ended, and its jobs go to whichever cores are free. Memory bandwidth, shared caches and
locks are not modelled, so a real machine does worse.
"""

from __future__ import annotations

import heapq
import itertools
import json
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

SPIN = 100
"""A worker goes to sleep after so many idle microseconds, as in the pool."""
WAKING = 50
"""What it then takes to wake."""


@dataclass
class Task:
    inputs: list[int]
    phases: dict[str, list[float]] = field(default_factory=lambda: {"begin": [], "job": [], "end": []})
    """Microseconds of each piece. Those of one phase can run side by side."""


@dataclass(frozen=True)
class Call:
    """What the program does after `before` microseconds of its own work."""

    before: float
    submits: int | None
    awaits: list[int]


@dataclass
class Recording:
    calls: list[Call]
    tasks: dict[int, Task]

    @staticmethod
    def read(path: Path) -> Recording:
        """The steady part: from the first wait after the last compilation to the last wait."""
        events = [event for event in json.loads(path.read_text()) if event["ph"] == "X"]
        events.sort(key=lambda event: event["ts"])
        compiled = max((event["ts"] for event in events if event["cat"] == "compile"), default=0)
        waits = [event["ts"] + event["dur"] for event in events if event["cat"] == "wait" and event["ts"] > compiled]
        recording, mark = Recording([], {}), waits[0]
        # The trace is written in the middle of other work, which is not to be charged for that.
        writes = [(event["ts"], event["dur"]) for event in events if event["cat"] == "trace"]
        for event in (event for event in events if waits[0] <= event["ts"] < waits[-1] and event["cat"] != "trace"):
            kind, number, inputs = event["cat"], event["args"]["task"], event["args"]["after"]
            # A piece is charged for the time since the one before, which a worker would need too.
            end = max(mark, event["ts"] + (0 if kind == "wait" else event["dur"]))
            spent, mark = end - mark - sum(length for time, length in writes if mark <= time < end), end
            if kind == "submit":
                recording.tasks[number] = Task(inputs)
                recording.calls.append(Call(spent, number, []))
            elif kind == "wait":
                recording.calls.append(Call(spent, None, inputs))
            elif number in recording.tasks:
                recording.tasks[number].phases[kind].append(spent)
        return recording

    def speedup(self, cores: int) -> float:
        return Machine(self, 1).run() / Machine(self, cores).run()


class Machine:
    """The program has one of the cores, and lends it while it waits."""

    def __init__(self, recording: Recording, cores: int) -> None:
        self.tasks, self.calls = recording.tasks, deque(recording.calls)
        self.now, self.order = 0.0, itertools.count()
        self.events: list[tuple[float, int, Callable[[], None]]] = []
        self.idle_since = [0.0] * (cores - 1)
        self.ready: list[tuple[int, int, float]] = []
        """Pieces with their tasks. Earlier tasks go first."""
        self.phases: dict[int, Iterator[list[float]]] = {}
        """What is left of each task that is submitted and has not ended."""
        self.unfinished: dict[int, int] = {}
        """How many pieces are left of a phase under way."""
        self.awaited: list[int] | None = None

    def run(self) -> float:
        self.resume_program()
        while self.events:
            self.now, _, happen = heapq.heappop(self.events)
            happen()
            self.share_out()
        return self.now

    def after(self, delay: float, happen: Callable[[], None]) -> None:
        heapq.heappush(self.events, (self.now + delay, next(self.order), happen))

    def are_done(self, tasks: list[int]) -> bool:
        return not any(task in self.phases for task in tasks)

    def resume_program(self) -> None:
        if self.calls:
            self.after(self.calls[0].before, self.make_call)
        else:
            self.idle_since.append(self.now)

    def make_call(self) -> None:
        call = self.calls.popleft()
        if call.submits is None:
            self.awaited = call.awaits
            self.idle_since.append(self.now)
        else:
            self.phases[call.submits] = (pieces for pieces in self.tasks[call.submits].phases.values() if pieces)
            self.resume_program()

    def end_piece(self, task: int) -> None:
        self.idle_since.append(self.now)
        self.unfinished[task] -= 1

    def share_out(self) -> None:
        for task in [task for task in self.phases if not self.unfinished.get(task)]:
            if self.are_done(self.tasks[task].inputs):
                pieces = next(self.phases[task], [])
                self.unfinished[task] = len(pieces)
                for piece in pieces:
                    heapq.heappush(self.ready, (task, next(self.order), piece))
                if not pieces:
                    del self.phases[task]
        if self.awaited is not None and self.are_done(self.awaited) and self.idle_since:
            self.awaited = None
            self.idle_since.pop()
            self.resume_program()
        while self.ready and self.idle_since:
            task, _, piece = heapq.heappop(self.ready)
            waking = WAKING if self.now - self.idle_since.pop() > SPIN else 0
            self.after(waking + piece, partial(self.end_piece, task))
