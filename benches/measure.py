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


@dataclass
class Run:
    seconds: float
    #: The peak of resident memory.
    megabytes: float
    stdout: str
    stderr: str

    @property
    def summary(self) -> dict[str, Any]:
        return json.loads(self.stdout)


def run(command: Sequence[object]) -> Run:
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        started = time.perf_counter()
        child = subprocess.Popen([str(part) for part in command], stdout=stdout, stderr=stderr)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        stdout.seek(0)
        stderr.seek(0)
        done = Run(seconds, usage.ru_maxrss / 1024, stdout.read(), stderr.read())
    if status:
        sys.exit(f"{' '.join(map(str, command))}: {done.stderr[-2000:]}")
    return done


def firesite(*arguments: object) -> Run:
    return run([PROGRAM, *arguments, "--json"])


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def malta_store(folder: Path) -> Path:
    firesite("ingest", f"--store={folder}/malta.gpkg", f"--roads={MALTA}")
    return folder / "malta.gpkg"
