"""Runs one peer in a process of its own, and prints its answer and the seconds of its work as JSON."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

Answer = dict[str, Any]


def timed(work: Callable[[], Answer]) -> Answer:
    started = time.perf_counter()
    return {**work(), "seconds": time.perf_counter() - started}


def query(url: str, statement: str, *parameters: object) -> list[tuple[Any, ...]]:
    import psycopg2

    with closing(psycopg2.connect(url)) as connection:
        cursor = connection.cursor()
        cursor.execute(statement, parameters)
        return cursor.fetchall()


def read_matrix(path: str) -> np.ndarray:
    return np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:]


def pgrouting(url: str, nodes: str) -> Answer:
    """The value is the least mean cost from one site."""
    links = "SELECT id, source, target, cost, reverse_cost FROM firesite.roads"
    means = "SELECT avg(agg_cost) AS mean FROM pgr_dijkstraCost(%s, %s::bigint[], %s::bigint[]) GROUP BY start_vid"
    sites, points = json.loads(Path(nodes).read_text())
    return timed(lambda: {"value": query(url, f"SELECT min(mean) FROM ({means}) AS means", links, sites, points)[0][0]})


def scipy(url: str, nodes: str) -> Answer:
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    both = "SELECT source AS a, target AS b, cost FROM firesite.roads"
    both += " UNION ALL SELECT target, source, reverse_cost FROM firesite.roads"
    tails, heads, costs = zip(
        *query(url, f"SELECT a, b, min(cost) FROM ({both}) AS arcs WHERE cost >= 0 GROUP BY a, b")
    )
    size, (sites, points) = max(*tails, *heads) + 1, json.loads(Path(nodes).read_text())
    graph = csr_matrix((costs, (tails, heads)), shape=(size, size))
    return timed(lambda: {"value": dijkstra(graph, indices=sites)[:, points].mean(axis=1).min()})


def spopt(path: str, count: str) -> Answer:
    import pulp
    from spopt.locate import PMedian

    def solve() -> Answer:
        model = PMedian.from_cost_matrix(costs, np.ones(len(costs)), p_facilities=int(count))
        return {"value": model.solve(pulp.HiGHS(msg=False), results=False).problem.objective.value()}

    costs = read_matrix(path)
    return timed(solve)


def fasterpam(path: str, count: str) -> Answer:
    import kmedoids

    costs = read_matrix(path)
    return timed(
        lambda: {"value": min(kmedoids.fasterpam(costs, int(count), random_state=seed).loss for seed in range(10))}
    )


def pymoo(path: str, count: str, seed: str) -> Answer:
    """It has firesite's operators, on sorted lists of sites. A generation is scored in one NumPy call."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.crossover import Crossover
    from pymoo.core.mutation import Mutation
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    costs, size, random = np.ascontiguousarray(read_matrix(path).T), int(count), np.random.default_rng(int(seed))

    def repaired(sites: np.ndarray) -> list[int]:
        chosen = list(dict.fromkeys(random.permutation(sites).tolist()))[:size]
        while len(chosen) < size:
            chosen = list({*chosen, int(random.integers(len(costs)))})
        return sorted(chosen)

    class Siting(Problem):
        def _evaluate(self, plans: np.ndarray, out: Answer, *_: object, **__: object) -> None:
            firsts = costs[plans.astype(int)].min(axis=1)
            out["F"] = np.column_stack([firsts.max(axis=1), firsts.mean(axis=1)])

    class OneCut(Crossover):
        def _do(self, _: Problem, parents: np.ndarray, **__: object) -> np.ndarray:
            pairs = zip(*parents, random.integers(len(costs) + 1, size=parents.shape[1]))
            return np.array([[repaired(np.append(one[one < cut], two[two >= cut])) for one, two, cut in pairs]])

    class Swap(Mutation):
        def _do(self, _: Problem, plans: np.ndarray, **__: object) -> np.ndarray:
            plans = plans.copy()
            for index in np.flatnonzero(random.random(len(plans)) < 0.6):
                plans[index, random.integers(size)] = random.integers(len(costs))
                plans[index] = repaired(plans[index])
            return plans

    first = np.array([repaired(np.array([], dtype=int)) for _ in range(100)])
    method = NSGA2(pop_size=100, sampling=first, crossover=OneCut(2, 1, prob=1.0), mutation=Swap())
    problem = Siting(n_var=size, n_obj=2, xl=0, xu=len(costs) - 1, vtype=int)
    return timed(lambda: {"front": minimize(problem, method, ("n_eval", 30_000), seed=int(seed)).F.tolist()})


if __name__ == "__main__":
    peers = {peer.__name__: peer for peer in (pgrouting, scipy, spopt, fasterpam, pymoo)}
    print(json.dumps(peers[sys.argv[1]](*sys.argv[2:])))
