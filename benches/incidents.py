"""Times `firesite incidents` on a made-up log of a million rows. Usage: incidents.py [ROWS]

It prints one Markdown row for each run, and fails if a count or a median is wrong.
"""

from __future__ import annotations

import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

PROGRAM = os.environ.get("FIRESITE_BIN", "target/release/firesite")
HEADER = (
    "Incident Number,Unit ID,Call Type,Received DtTm,Dispatch DtTm,Response DtTm,On Scene DtTm,Available DtTm,"
    "Address,Station Area,District,Location\n"
)
TEN_YEARS = 3652 * 86_400


def run(*arguments: str) -> tuple[str, float, float, float]:
    """The output, the seconds, the CPU seconds and the peak megabytes."""
    started = time.perf_counter()
    child = subprocess.Popen([PROGRAM, *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    assert child.stdout is not None
    output = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(f"firesite {' '.join(arguments)} failed")
    return output, time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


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
    print("| log | run | seconds | CPU seconds | peak MB |\n|---|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run("sample", name, "--size=city")
        city, log = f"--config={folder / 'firesite.toml'}", folder / "log.csv"
        run("evaluate", city, f"--output={folder / 'city.geojson'}")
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
                output, seconds, cpu, megabytes = run("incidents", f"--incidents={log}", "--json", *flags)
                found = json.loads(output)["incidents"]
                if (found["count"], found["response"]["median"]) != expected:
                    sys.exit(f"{label}: the count and the median should be {expected}")
                size = f"{rows:,} rows, {expected[0]:,} incidents"
                print(f"| {size} | {label} | {seconds:.1f} | {cpu:.1f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
