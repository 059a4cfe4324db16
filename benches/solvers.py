"""Times the solvers on problems with published answers. Usage: solvers.py [GROUP[:PATTERN] ...]

It prints one Markdown row for each run, and fails if an answer is wrong: a plan that beats the optimum, a bound that
passes it, or a false claim of proof.
"""

from __future__ import annotations

import fnmatch
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import instances
from measure import DATA, MALTA, firesite, malta_store


@dataclass
class Case:
    name: str
    flags: list[str]
    best: float | None = None
    # What the value is multiplied by to give the published figure.
    scale: float = 1


Wanted = Callable[[str], bool]


def orlib(folder: Path, wanted: Wanted, objective: str) -> Iterator[Case]:
    for row in instances.optima(DATA / "orlib-pmed"):
        if wanted(row["instance"]):
            matrix = instances.pmed(DATA / f"orlib-pmed/{row['instance']}.txt", folder)
            flags = [f"--matrix={matrix}", f"--add={row['p']}", f"--objective={objective}", "--time-limit=10"]
            best, scale = (row["median"], row["n"]) if objective == "mean" else (row["center"], 1)
            yield Case(row["instance"], flags, float(best), int(scale))


def capacitated(folder: Path, wanted: Wanted) -> Iterator[Case]:
    for row in instances.optima(DATA / "orlib-pmedcap"):
        if wanted(row["instance"]):
            matrix, loads = instances.pmedcap(DATA / f"orlib-pmedcap/{row['instance']}.txt", folder)
            flags = [f"--matrix={matrix}", f"--demand={loads}", "--load-field=load", f"--capacity={row['capacity']}"]
            yield Case(
                row["instance"], [*flags, f"--add={row['p']}", "--time-limit=28"], float(row["optimum"]), int(row["n"])
            )


def tsplib(folder: Path, wanted: Wanted) -> Iterator[Case]:
    for row in instances.optima(DATA / "tsplib"):
        name, matrix = f"{row['instance']}-{row['p']}", folder / f"{row['instance']}.csv"
        if wanted(name):
            if not matrix.exists():
                instances.tsplib(DATA / f"tsplib/{row['instance']}.tsp", folder)
            flags = [f"--matrix={matrix}", f"--add={row['p']}", "--time-limit=55"]
            yield Case(name, flags, float(row["optimum"]), int(row["n"]))


def tehran(folder: Path, wanted: Wanted) -> Iterator[Case]:
    """The whole run is timed, routing included. The stations can hold a tenth more than there is, so many are full."""
    store, roads = malta_store(folder), f"--roads={MALTA}"
    for points, stations, add, candidates, limit in [(8415, 10, 3, 35, 3.5), (31_000, 20, 8, 50, 22)]:
        for seed in range(3):
            flags, people = instances.on_malta(store, folder, points, stations, candidates, seed)
            flags += [
                roads,
                f"--add={add}",
                f"--capacity={int(1.1 * people / (stations + add))}",
                f"--time-limit={limit}",
            ]
            for allocation in ["optimal", "nearest-first"]:
                if wanted(name := f"{points}-{allocation}-{seed}"):
                    yield Case(name, [*flags, f"--allocation={allocation}"])


GROUPS: dict[str, Callable[[Path, Wanted], Iterator[Case]]] = {
    "median": lambda folder, wanted: orlib(folder, wanted, "mean"),
    "center": lambda folder, wanted: orlib(folder, wanted, "max"),
    "capacitated": capacitated,
    "tsplib": tsplib,
    "tehran": tehran,
}


def run(case: Case) -> tuple[float, bool, float]:
    """Prints a row, and returns the seconds, whether it is proven, and how far it is above the best known."""
    done = firesite("plan", *case.flags)
    summary, seconds = done.summary, done.seconds
    plan, proven = summary["plan"], summary["status"] == "optimal"
    value, bound = plan["value"] * case.scale, (plan["bound"] or 0) * case.scale
    excess = max(0.0, round(value / case.best - 1, 9)) if case.best else 0.0
    gap = "none" if plan["gap"] is None else f"{plan['gap']:.3%}"
    above = f"{excess:.3%}" if case.best else ""
    print(f"| {case.name} | {value:,.7g} | {above} | {summary['status']} | {gap} | {seconds:.2f} |", flush=True)
    if case.best and (value < case.best * (1 - 1e-9) or bound > case.best * (1 + 1e-9)):
        sys.exit(f"{case.name}: the value {value} or the bound {bound} contradicts the published {case.best}")
    return seconds, proven, excess


def main(requests: list[str]) -> None:
    for request in requests or GROUPS:
        group, _, patterns = request.partition(":")
        print(f"\n## {group}\n\n| case | value | above the best known | status | gap | seconds |\n" + "|---" * 6 + "|")

        def wanted(name: str, patterns: str = patterns or "*") -> bool:
            return any(fnmatch.fnmatch(name, pattern) for pattern in patterns.split(","))

        with tempfile.TemporaryDirectory() as folder:
            seconds, proven, excess = zip(*map(run, GROUPS[group](Path(folder), wanted)))
        print(
            f"\n{len(seconds)} runs, {sum(proven)} proven, {sum(map(bool, excess))} above the best known"
            f" (by {max(excess):.3%} at most); {sum(seconds):.1f} s in all, {max(seconds):.1f} s at most."
        )


if __name__ == "__main__":
    main(sys.argv[1:])
