"""Times whole runs, from a city to a region. Usage: scale.py [malta] [region] [free]"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from measure import MALTA, STAGES, Run, firesite, heading, malta_store, row

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.cluster import Cluster


def show(work: str, done: Run) -> None:
    summary = done.summary
    gap = summary.get("plan", {}).get("gap")
    result = summary.get("status", "") + (f", gap {gap:.3%}" if gap else "")
    stages = (f"{summary['timings'][stage]:.2f}" for stage in STAGES)
    row(work, result, f"{done.seconds:.2f}", f"{done.megabytes:,.0f}", *stages, f"{done.longest_silence:.1f}")


def malta(folder: Path) -> None:
    outputs = [f"--output={folder}/plan.gpkg", f"--report={folder}/plan.html"]
    show("Malta, PBF to layers and report, `--add 3`", firesite("plan", f"--roads={MALTA}", "--add=3", *outputs))
    store = f"--store={malta_store(folder)}"
    show("another question on its store, `--add 2`", firesite("plan", store, "--add=2"))
    show("the same, `--add 3`", firesite("plan", store, "--add=3"))
    show("`check --critical` on its store", firesite("check", store, "--critical"))
    with Cluster() as cluster:
        store = f"--store={cluster.new_database().url}"
        firesite("ingest", store, f"--roads={MALTA}")
        show("another question on a PostGIS store, `--add 2`", firesite("plan", store, "--add=2"))


def sample(folder: Path, size: str) -> list[str]:
    if not (folder / size).exists():
        firesite("sample", folder / size, f"--size={size}")
    return [f"--config={folder / size}/firesite.toml", f"--output={folder}/{size}.gpkg"]


def region(folder: Path) -> None:
    """The city has a tenth of the region's links, points, candidates and stations."""
    show("a tenth of the region, `--add 1`", firesite("plan", *sample(folder, "city"), "--add=1"))
    show("a tenth of the region, `--add 10`", firesite("plan", *sample(folder, "city"), "--add=10"))
    show("the region, `--add 10`", firesite("plan", *sample(folder, "region"), "--add=10"))


def free(folder: Path) -> None:
    for name, size, count in [("a tenth of the region", "city", 10), ("the region", "region", 100)]:
        flags = ["--close=all", f"--add={count}", "--time-limit=180"]
        show(f"{name}, `--close all --add {count}`", firesite("plan", *sample(folder, size), *flags))


if __name__ == "__main__":
    heading("Whole runs", "work", "result", "seconds", "MB", *STAGES, "longest silence")
    with tempfile.TemporaryDirectory() as scratch:
        for group in (malta, region, free):
            if group.__name__ in (sys.argv[1:] or [group.__name__]):
                group(Path(scratch))
