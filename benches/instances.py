"""Turns the published test problems, and Malta's roads, into files that firesite reads."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from osgeo import ogr
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist


def optima(folder: Path) -> list[dict[str, str]]:
    with open(folder / "optima.csv") as file:
        return list(csv.DictReader(file))


def write_table(path: Path, header: Sequence[object], rows: Iterable[Sequence[object]]) -> Path:
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def write_matrix(path: Path, costs: np.ndarray) -> Path:
    rows = ([number, *row] for number, row in enumerate(costs.astype(int).tolist(), 1))
    return write_table(path, ["id", *range(1, len(costs) + 1)], rows)


def pmed(source: Path, folder: Path) -> Path:
    """Shortest paths on the graph. Of duplicate edges, the last wins."""
    (nodes, _, _), *edges = np.loadtxt(source, dtype=int)
    lengths = np.zeros((nodes, nodes))
    for a, b, length in edges:
        lengths[a - 1, b - 1] = lengths[b - 1, a - 1] = length
    return write_matrix(folder / f"{source.stem}.csv", shortest_path(lengths))


def pmedcap(source: Path, folder: Path) -> tuple[Path, Path]:
    """The matrix, rounded down, and the loads."""
    points = np.loadtxt(source, skiprows=2, dtype=int)
    loads = write_table(folder / f"{source.stem}-loads.csv", ["id", "load"], points[:, [0, 3]].tolist())
    return write_matrix(folder / f"{source.stem}.csv", cdist(points[:, 1:3], points[:, 1:3])), loads


def tsplib(source: Path, folder: Path) -> Path:
    """Euclidean distances, rounded down."""
    lines = source.read_text().partition("NODE_COORD_SECTION")[2].replace("EOF", "").strip().splitlines()
    points = np.loadtxt(lines)[:, 1:]
    return write_matrix(folder / f"{source.stem}.csv", cdist(points, points))


def on_malta(
    store: Path, folder: Path, points: int, stations: int, candidates: int, seed: int
) -> tuple[list[str], int]:
    """Flags for seeded places beside the streets of Malta's main island, and their total population."""
    dataset = ogr.Open(str(store))
    roads = dataset.GetLayerByName("roads")
    roads.SetAttributeFilter("strong_component = 1 AND class NOT IN ('track', 'service') AND NOT no_stopping")
    spots = np.array([road.geometry().Centroid().GetPoint_2D() for road in roads])
    random = np.random.default_rng(seed)
    people = np.maximum(1, random.lognormal(3.2, 0.9, points)).astype(int)
    flags = ["--weight-field=people"]
    for name, count in [("demand", points), ("stations", stations), ("candidates", candidates)]:
        at = spots[random.integers(len(spots), size=count)] + random.normal(0, 2e-4, (count, 2))
        zones = np.where(at[:, 0] < np.median(spots[:, 0]), "west", "east")
        rows = ([f"{name[0]}{index}", *at[index], people[index], zones[index]] for index in range(count))
        flags.append(f"--{name}={write_table(folder / f'{name}.csv', ['id', 'lon', 'lat', 'people', 'zone'], rows)}")
    return flags, int(people.sum())


def hypervolume(points: Iterable[list[float]], reference: Sequence[float]) -> float:
    area, ceiling = 0.0, reference[1]
    for first, second in sorted(points):
        if second < ceiling:
            area, ceiling = area + (reference[0] - first) * (ceiling - second), second
    return area
