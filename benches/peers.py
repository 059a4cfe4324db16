"""Times each stage beside the tools that do the same work, on Malta. Usage: peers.py [GROUP ...]

Each pair is given the same work, and the run fails if their answers differ. A peer's peak memory is that of its own
process; what a database server holds is not counted.
"""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import instances
import numpy as np
from measure import DATA, MALTA, Run, firesite, heading, malta_store, row, run
from osgeo import ogr

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.cluster import PASSWORD, USER, Cluster

REPEATS = 3


@dataclass
class Bench:
    folder: Path
    store: Path
    cluster: Cluster

    def peer(self, *arguments: object) -> Run:
        return run([sys.executable, Path(__file__).with_name("peer_runs.py"), *arguments])


def median(work: Callable[[], Run], seconds: Callable[[Run], float] = lambda done: done.seconds) -> Run:
    runs = sorted((work() for _ in range(REPEATS)), key=seconds)
    return runs[len(runs) // 2]


def versus(work: str, ours: tuple[float, Run], peer: str, theirs: tuple[float, Run]) -> None:
    cells = [f"{seconds:.3f} s, {done.megabytes:,.0f} MB" for seconds, done in (ours, theirs)]
    row(work, cells[0], peer, cells[1], f"{theirs[0] / ours[0]:.1f}")


def stage(name: str) -> Callable[[Run], float]:
    return lambda done: done.summary["timings"][name]


def ingest(bench: Bench) -> None:
    """The peer reads only XML. Making that is not timed. firesite also stores the stations and the buildings."""
    run(["osmium", "cat", MALTA, "--overwrite", "-o", bench.folder / "malta.osm"])

    def theirs() -> Run:
        database = bench.cluster.new_database()
        database.sql("CREATE EXTENSION pgrouting")
        login = ["-h", "127.0.0.1", "-p", database.port, "-U", USER, "-W", PASSWORD, "-d", database.name]
        return run(
            [
                "osm2pgrouting",
                "-f",
                bench.folder / "malta.osm",
                "-c",
                "/usr/share/osm2pgrouting/mapconfig_for_cars.xml",
                *login,
            ]
        )

    ours = median(lambda: firesite("ingest", f"--roads={MALTA}", f"--store={bench.cluster.new_database().url}"))
    peer = median(theirs)
    versus("Malta's roads into PostGIS", (ours.seconds, ours), "osm2pgrouting", (peer.seconds, peer))


def matrix(bench: Bench) -> None:
    """Every place is a junction, so that all three route between the same points. Building the graph is not timed."""
    database = bench.cluster.new_database()
    database.sql("CREATE EXTENSION pgrouting")
    firesite("ingest", f"--roads={MALTA}", f"--store={database.url}")
    nodes = database.sql(
        "SELECT source, ST_X(at), ST_Y(at) FROM ("
        " SELECT source, min(ST_StartPoint(geom))::geometry AS at FROM firesite.roads"
        " WHERE strong_component = 1 AND NOT no_stopping GROUP BY source) AS nodes ORDER BY source"
    )
    chosen = [nodes[index] for index in np.random.default_rng(0).permutation(len(nodes))[:5500]]
    sites, points = chosen[:500], chosen[500:]
    files = [
        instances.write_table(bench.folder / f"{len(rows)}.csv", ["id", "lon", "lat"], rows)
        for rows in (sites, points, sites[:1])
    ]
    # With every station free to close, no search can stop early.
    flags = [f"--roads={MALTA}", f"--candidates={files[0]}", f"--demand={files[1]}", f"--stations={files[2]}"]
    flags += ["--close=all", "--add=1", "--access=ignore"]
    one, ours = (median(lambda: firesite("plan", *flags, f"--threads={n}"), stage("matrix")) for n in (1, 2))  # noqa: B023
    (bench.folder / "nodes.json").write_text(json.dumps([[node[0] for node in rows] for rows in (sites, points)]))
    for name, peer in [("pgr_dijkstraCost", "pgrouting"), ("SciPy's dijkstra", "scipy")]:
        theirs = bench.peer(peer, database.url, bench.folder / "nodes.json")
        agree(name, ours.summary["plan"]["value"], theirs.summary["value"], 1e-4)
        versus("a full matrix, 500 × 5,000", (stage("matrix")(ours), ours), name, (theirs.summary["seconds"], theirs))
    versus("the same", (stage("matrix")(ours), ours), "firesite on one thread", (stage("matrix")(one), one))


def solve(bench: Bench) -> None:
    """Building spopt's model is timed, as is firesite's. FasterPAM has ten restarts, and proves nothing."""
    optima = {found["instance"]: found for found in instances.optima(DATA / "orlib-pmed")}
    for name, peers in [
        ("pmed1", ["spopt", "fasterpam"]),
        ("pmed11", ["spopt", "fasterpam"]),
        ("pmed30", ["fasterpam"]),
    ]:
        costs, count = instances.pmed(DATA / f"orlib-pmed/{name}.txt", bench.folder), optima[name]["p"]
        ours = median(lambda: firesite("plan", f"--matrix={costs}", f"--add={count}"), stage("solve"))  # noqa: B023
        agree(name, ours.summary["plan"]["metrics"]["sum"], float(optima[name]["median"]), 1e-9)
        for peer in peers:
            theirs = bench.peer(peer, costs, count)
            excess = theirs.summary["value"] / float(optima[name]["median"]) - 1
            label = {"spopt": "spopt with HiGHS", "fasterpam": "FasterPAM"}[
                peer
            ] + f", {excess:.2%} above the optimum" * (excess > 1e-9)
            versus(
                f"p-median {name}, {ours.summary['status']}",
                (stage("solve")(ours), ours),
                label,
                (theirs.summary["seconds"], theirs),
            )


def front(bench: Bench) -> None:
    """Both run NSGA-II for 30,000 evaluations with five seeds, on one matrix of straight-line metres."""
    for points, sites, count in [(523, 504, 2), (1000, 200, 8)]:
        dataset = ogr.Open(str(bench.store))
        spots = np.array([road.geometry().Centroid().GetPoint_2D() for road in dataset.GetLayerByName("roads")])
        at = np.random.default_rng(0).permutation(spots)[: points + sites] * [90_000, 111_000]
        metres = np.linalg.norm(at[:points, None] - at[points:], axis=2).round()
        rows = ([number, *costs] for number, costs in enumerate(metres.tolist()))
        costs = instances.write_table(bench.folder / "metres.csv", ["id", *range(sites)], rows)
        flags = [
            f"--matrix={costs}",
            f"--add={count}",
            "--objective=max,mean",
            "--algorithm=nsga2",
            "--evaluations=30000",
        ]
        ours = [firesite("plan", *flags, f"--seed={seed}") for seed in range(5)]
        theirs = [bench.peer("pymoo", costs, count, seed) for seed in range(5)]
        fronts = [
            [[plan["values"] for plan in done.summary["front"]] for done in ours],
            [done.summary["front"] for done in theirs],
        ]
        reference = 1.1 * np.vstack([*fronts[0], *fronts[1]]).max(axis=0)
        own, other = (np.mean([instances.hypervolume(found, reference) for found in runs]) for runs in fronts)
        versus(
            f"a front, {count} of {sites} sites for {points:,} points",
            (float(np.mean([stage("solve")(done) for done in ours])), ours[0]),
            f"pymoo's NSGA-II, with {other / own:.4f} of the hypervolume",
            (float(np.mean([done.summary["seconds"] for done in theirs])), theirs[0]),
        )


def agree(what: str, ours: float, theirs: float, tolerance: float) -> None:
    if abs(ours / theirs - 1) > tolerance:
        sys.exit(f"{what}: firesite has {ours}, and the other {theirs}")


if __name__ == "__main__":
    heading("Beside the peers", "work", "firesite", "peer", "its time and memory", "times as fast")
    with tempfile.TemporaryDirectory() as scratch, Cluster() as server:
        shared = Bench(Path(scratch), malta_store(Path(scratch)), server)
        for group in (ingest, matrix, solve, front):
            if group.__name__ in (sys.argv[1:] or [group.__name__]):
                group(shared)
