"""Runs a program, and measures it."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PROGRAM = os.environ.get("FIRESITE_BIN", "target/release/firesite")
DATA = Path(os.environ.get("FIRESITE_DATA", "../shared/data")).resolve()
MALTA = DATA / "osm/malta.osm.pbf"
STAGES = ["read", "network", "matrix", "solve", "assess", "write"]


@dataclass
class Run:
    seconds: float
    #: The peak of resident memory.
    megabytes: float
    stdout: str
    #: The most seconds that passed with nothing on stderr.
    longest_silence: float

    @property
    def summary(self) -> dict[str, Any]:
        return json.loads(self.stdout)


def run(command: Sequence[object]) -> Run:
    """GNU time measures the memory, since a child of this process would start with this one's peak."""
    with tempfile.TemporaryFile("w+") as stdout, tempfile.NamedTemporaryFile("w+") as peak:
        timed = ["time", "--format=%M", f"--output={peak.name}", *map(str, command)]
        times, lines = [time.perf_counter()], []
        child = subprocess.Popen(timed, stdout=stdout, stderr=subprocess.PIPE, text=True)
        for line in child.stderr or []:
            times.append(time.perf_counter())
            lines.append(line)
        status = child.wait()
        times.append(time.perf_counter())
        if status:
            sys.exit(f"{' '.join(map(str, command))}: {''.join(lines[-10:])}")
        stdout.seek(0)
        silence = max(later - earlier for earlier, later in zip(times, times[1:]))
        return Run(times[-1] - times[0], int(peak.read()) / 1024, stdout.read(), silence)


def firesite(*arguments: object) -> Run:
    return run([PROGRAM, *arguments, "--json", "--progress=json"])


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def malta_store(folder: Path) -> Path:
    firesite("ingest", f"--store={folder}/malta.gpkg", f"--roads={MALTA}")
    return folder / "malta.gpkg"
