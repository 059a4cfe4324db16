"""Times fronts of the studies' sizes on Malta's roads. Usage: fronts.py [mosul] [aalborg] [eta] [large]"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import instances
from measure import MALTA, firesite, heading, malta_store, row

SEEDS = range(3)


def places(store: Path, points: int, stations: int, candidates: int, seed: int) -> list[str]:
    return [f"--roads={MALTA}", *instances.on_malta(store, store.parent, points, stations, candidates, seed)[0]]


def exact(name: str, flags: list[str]) -> None:
    summary = firesite("plan", *flags, "--algorithm=exact").summary
    row(name, len(summary["front"]), summary["status"], f"{summary['timings']['solve']:.3f}")


def mosul(store: Path) -> None:
    """The floor is halfway between what today's stations and the best three sites give the zone, so that it binds."""
    heading("The Mosul size", "seed", "plans", "status", "seconds of solving")
    for seed in SEEDS:
        flags = [*places(store, 175, 9, 99, seed), "--add=3", "--spacing=2km", "--zone-field=zone"]
        today, best = (
            firesite("plan", *flags, *more, "--floor=west=0@5min").summary["plan"]["floors"][0]["share"]
            for more in (["--objective=mean"], ["--objective=coverage", "--within=5min"])
        )
        exact(str(seed), [*flags, f"--floor=west={(today + best) / 2 - 1e-6:.6f}@5min", "--objective=max,mean"])


def aalborg(store: Path) -> None:
    heading("The Aalborg size", "seed, stations kept", "plans", "status", "seconds of solving")
    for seed in SEEDS:
        flags = [*places(store, 523, 2, 504, seed), "--add=2", "--objective=coverage,max", "--within=8min"]
        exact(f"{seed}, two", flags)
        exact(f"{seed}, none", [*flags, "--close=all"])


def eta(store: Path) -> None:
    """Whether MORSO's reinforcement helps, over thirty runs. With an η of 0 it is MOPSO."""
    values = ["0", "0.2", "0.4"]
    heading("MORSO's share of the exact hypervolume", "points, choice, seed", *(f"η = {value}" for value in values))
    for points, candidates, add in [(175, 99, 3), (500, 200, 8)]:
        for seed in SEEDS:
            flags = [*places(store, points, 9, candidates, seed), f"--add={add}", "--objective=max,mean", "--runs=30"]
            found = firesite("compare", *flags, "--algorithm=morso", f"--eta={','.join(values)}").summary["comparison"]
            spreads = (entry["front"]["hypervolume"] for entry in found["entries"] if entry["algorithm"] == "morso")
            whole = found["hypervolume"]
            shares = (f"{spread['mean'] / whole:.3f} ± {spread['deviation'] / whole:.3f}" for spread in spreads)
            row(f"{points}, {add} of {candidates}, {seed}" + ", not exact" * (not found["is_exact"]), *shares)


def large(store: Path) -> None:
    """Each population method runs ten times, with its own study's settings."""
    methods = ["morso", "mopso", "nsga2"]
    columns = ["seed, stations kept", "plans", "status", "seconds", "ends are the optima"]
    heading("5,000 points, 8 of 500", *columns, *(f"best {method} / auto" for method in methods))
    for seed, kept in [(0, 9), (0, 0)]:
        flags = [*places(store, 5000, max(kept, 1), 500, seed), "--add=8", *([] if kept else ["--close=all"])]
        optima = [firesite("plan", *flags, f"--objective={name}").summary for name in ("max", "mean")]
        flags += ["--objective=max,mean", "--time-limit=55"]
        auto = firesite("plan", *flags)
        front = [plan["values"] for plan in auto.summary["front"]]
        ends = zip(optima, (front[0][0], front[-1][1]))
        are_optima = all(one["status"] == "optimal" and abs(one["plan"]["value"] / end - 1) < 1e-7 for one, end in ends)
        others = [
            [[plan["values"] for plan in run.summary["front"]] for run in runs]
            for runs in (
                [firesite("plan", *flags, f"--algorithm={name}", f"--seed={n}") for n in range(10)] for name in methods
            )
        ]
        every = [*front, *(point for runs in others for run in runs for point in run)]
        reference = [1.1 * max(point[axis] for point in every) for axis in (0, 1)]
        ratios = (
            max(instances.hypervolume(run, reference) for run in runs) / instances.hypervolume(front, reference)
            for runs in others
        )
        cells = [len(front), auto.summary["status"], f"{auto.seconds:.1f}", "yes" if are_optima else "NO"]
        row(f"{seed}, {kept}", *cells, *(f"{ratio:.4f}" for ratio in ratios))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        made = malta_store(Path(scratch))
        for group in (mosul, aalborg, eta, large):
            if group.__name__ in (sys.argv[1:] or [group.__name__]):
                group(made)
