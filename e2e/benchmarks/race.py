"""Runs contenders in turns, and reports on them."""

import contextlib
import os
import random
import re
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Timing:
    whole: float
    write: float
    peak_mib: float
    note: str = ""
    advised: str = ""  # the method that the plan names as faster than its own


@dataclass(frozen=True)
class Finished:
    seconds: float
    peak_mib: float
    output: str


@dataclass
class Race:
    title: str
    timings: dict[str, list[Timing]] = field(default_factory=dict)

    def median(self, name: str, what: str) -> float:
        return float(
            statistics.median(getattr(each, what) for each in self.timings[name])
        )

    def show(self) -> None:
        print(f"\n### {self.title}\n")
        print(
            "| Contender | Whole process (s) | Write phase (s) | Peak memory (MiB) | Ratio |"
        )
        print("| --- | --- | --- | --- | --- |")
        first = self.median(next(iter(self.timings)), "whole")
        for name, timings in self.timings.items():
            label = f"{name} ({timings[0].note})" if timings[0].note else name
            print(
                f"| {label} | {self._spread(name, 'whole')} | {self._spread(name, 'write')} "
                f"| {self.median(name, 'peak_mib'):.0f} | {self.median(name, 'whole') / first:.2f} |",
                flush=True,
            )

    def _spread(self, name: str, what: str) -> str:
        values = [getattr(each, what) for each in self.timings[name]]
        return f"{self.median(name, what):.2f} ({min(values):.2f}–{max(values):.2f})"


Contender = Callable[[], Timing]


def watch_memory(pid: int, peaks: list[float]) -> None:
    """Not by rusage, where a child starts with the peak of its parent."""
    with contextlib.suppress(OSError):
        while found := re.search(
            r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()
        ):
            peaks.append(int(found[1]) / 1024)
            time.sleep(0.1)


def run(command: Sequence[str | Path], environment: Mapping[str, str] = {}) -> Finished:
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start = time.monotonic()
        process = subprocess.Popen(
            command, stdout=out, stderr=err, env={**os.environ, **environment}
        )
        peaks = [0.0]
        threading.Thread(
            target=watch_memory, args=(process.pid, peaks), daemon=True
        ).start()
        process.wait()
        seconds = time.monotonic() - start
        out.seek(0)
        err.seek(0)
        if process.returncode != 0:
            raise SystemExit(f"{command[0]} failed:\n{err.read()[-4000:]}")
        return Finished(seconds, max(peaks), out.read())


def race(
    title: str,
    contenders: Mapping[str, Contender],
    rounds: int,
    reset: Callable[[], object],
    check: Callable[[str], None],
) -> Race:
    """Each round has an order of its own."""
    result = Race(title, {name: [] for name in contenders})
    names = list(contenders)
    for turn in range(rounds):
        for name in random.Random(turn).sample(names, len(names)):
            reset()
            result.timings[name].append(contenders[name]())
            check(name)
    result.show()
    return result


def verdict(what: str, ratio: float, target: float, at_most: bool) -> None:
    met = ratio <= target if at_most else ratio >= target
    bound = "at most" if at_most else "at least"
    print(
        f"- {what}: {ratio:.2f}; the target is {bound} {target}: {'met' if met else 'MISSED'}",
        flush=True,
    )
