"""Times `firesite fleet` on the New York study. Usage: fleet.py

It prints a Markdown table, and fails if an optimum or a published deployment's score is not the known one.
"""

from __future__ import annotations

import sys
from typing import Any

from measure import DATA, firesite, heading, row

FOLDER = DATA / "nyc-fleet"
INPUTS = {
    "matrix": "station_to_neighbourhood_seconds.csv",
    "station-matrix": "station_to_station_seconds.csv",
    "stations": "stations.csv",
    "demand": "neighbourhoods.csv",
    "fleet": "fleet.toml",
}
#: The weights in hundredths, the optimum by an independent model, and the score of the study's own deployment.
KNOWN = [
    ((40, 10, 50), -13921.198, -13925.268),
    ((35, 30, 35), -13405.854, -13404.486),
    ((25, 25, 50), -14656.167, -14658.645),
    ((20, 60, 20), -13364.636, -13368.885),
]
COLUMNS = "objective|value|known optimum|status|study's deployment|engine, s|ladder, s|transfers|seconds"


def run(name: str, optimum: float | None, *flags: str) -> dict[str, Any]:
    """Prints one row."""
    done = firesite("fleet", *[f"--{flag}={FOLDER / file}" for flag, file in INPUTS.items()], *flags)
    summary = done.summary
    means = {each["type"]: each["metrics"]["mean"] for each in summary["response"] if each["shift"] is None}
    row(
        name,
        f"{summary['objective']:.3f}",
        f"{optimum:.3f}" if optimum else "–",
        summary["status"],
        f"{summary['today']['importance']:.3f}" if summary["today"] else "–",
        *[f"{means[kind]:.1f}" for kind in ("engine", "ladder")],
        str(sum(move["count"] for move in summary["transfers"])),
        f"{done.seconds:.1f}",
    )
    return summary


def main() -> int:
    heading("The New York fleet", *COLUMNS.split("|"))
    wrong = False
    for hundredths, optimum, published in KNOWN:
        weights = ",".join(f"{weight / 100:g}" for weight in hundredths)
        today = "{}|subset=weights = '{}p_{}e_{}d'".format(FOLDER / "published_deployments.csv", *hundredths)
        summary = run(f"importance {weights}", optimum, f"--weights={weights}", f"--today={today}")
        misses = [summary["objective"] - optimum, summary["today"]["importance"] - published]
        wrong |= summary["status"] != "optimal" or max(map(abs, misses)) > 0.01
    run("response", None, "--objective=response")
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
