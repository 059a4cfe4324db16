"""Times `firesite incidents` on a made-up log of a million rows. Usage: incidents.py [ROWS]

It prints one Markdown row for each run, and fails if a count or a median is wrong.
"""

from __future__ import annotations

import json
import random
import statistics
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from measure import firesite, heading, row

HEADER = (
    "Incident Number,Unit ID,Call Type,Received DtTm,Dispatch DtTm,Response DtTm,On Scene DtTm,Available DtTm,"
    "Address,Station Area,District,Location\n"
)
TEN_YEARS = 3652 * 86_400


def write_log(path: Path, places: list[tuple[float, float]], rows: int, units: int) -> tuple[int, float]:
    """Writes US times and "(lat, lon)", as San Francisco does. Returns the incidents and their median response."""
    draw, count, responses = random.Random(1), rows // units, []
    days = [(datetime(2015, 1, 1) + timedelta(days=day)).strftime("%m/%d/%Y") for day in range(3660)]
    clock = [(datetime(2015, 1, 1) + timedelta(seconds=second)).strftime("%I:%M:%S %p") for second in range(86_400)]
    with path.open("w") as file:
        file.write(HEADER)
        for number in range(count):
            call, (lon, lat) = draw.randrange(TEN_YEARS), draw.choice(places)
            place = f'"({lat + draw.uniform(-1e-3, 1e-3)}, {lon + draw.uniform(-1e-3, 1e-3)})"'
            responses.append(150 + int(draw.lognormvariate(5.3, 0.5)))
            for unit in range(units):
                delays = [0, 60, 130, responses[-1] + 45 * unit, responses[-1] + 1800]
                times = ",".join(f"{days[(call + it) // 86_400]} {clock[(call + it) % 86_400]}" for it in delays)
                rest = f"{number % 999} Block of MAIN ST,{number % 40},{number % 11},{place}"
                file.write(f"{10**7 + number},E{unit},Medical Incident,{times},{rest}\n")
    return count, statistics.median(responses)


def main() -> None:
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    heading("An incident log", "log", "run", "seconds", "MB")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        firesite("sample", name, "--size=city")
        city, log = f"--config={folder / 'firesite.toml'}", folder / "log.csv"
        firesite("evaluate", city, f"--output={folder / 'city.geojson'}")
        features = json.loads((folder / "city_demand.geojson").read_text())["features"]
        places = [tuple(feature["geometry"]["coordinates"]) for feature in features]
        del features
        files = [f"--output={folder / 'out.gpkg'}", f"--report={folder / 'out.html'}"]
        for units in (1, 2):
            expected = write_log(log, places, rows, units)
            runs = {
                "statistics": [],
                "with roads and a calibration": [city],
                "with layers and the report too": [city, *files],
                "with roads, into a store": [city, f"--store={folder / f'store{units}.gpkg'}"],
            }
            for label, flags in runs.items():
                done = firesite("incidents", f"--incidents={log}", *flags)
                found = done.summary["incidents"]
                if (found["count"], found["response"]["median"]) != expected:
                    sys.exit(f"{label}: the count and the median should be {expected}")
                size = f"{rows:,} rows, {expected[0]:,} incidents"
                row(size, label, f"{done.seconds:.1f}", f"{done.megabytes:,.0f}")


if __name__ == "__main__":
    main()
