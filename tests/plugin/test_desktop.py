"""The real desktop: its dialog, its log and history, its Layers panel, and batch mode."""

import json
import os
import subprocess
from pathlib import Path

from qgis.core import QgsSettings

from support.cluster import PASSWORD
from support.layers import read
from support.program import ids, result


def test_the_dialog_and_batch_mode(application, profile, database, data, inputs, town, tmp_path):
    roads = str(data / "osm/liechtenstein.osm.pbf")
    rows = [{**inputs, "ADD": str(count), "OUTPUT_STATIONS": str(tmp_path / f"add{count}.gpkg")} for count in [1, 2]]
    rows[1].update(STORE=database.url, SCHEMA="batch")
    dialog = {"ROADS": roads, "ADD": "1", "STORE": database.url}
    Path("given.json").write_text(json.dumps({"bystander": inputs["STATIONS"], "dialog": dialog, "batch": rows}))
    # The desktop would ask the internet for its news.
    QgsSettings().setValue("core/NewsFeed/httpsfeedqgisorg/disabled", True)
    QgsSettings().sync()
    script = Path(__file__).with_name("in_desktop.py")
    desktop = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", profile.folder.parents[1], "--code", script]
    environment = {**os.environ, **profile.variables, "QT_QPA_PLATFORM": "xcb"}
    subprocess.run(["xvfb-run", "--auto-servernum", *desktop], env=environment, check=True, timeout=300)
    seen = json.loads(Path("seen.json").read_text())
    assert "failure" not in seen, seen["failure"]

    dialog = seen["dialog"]
    assert "SUMMARY" in dialog["results"], dialog["log"]
    assert json.loads(dialog["results"]["SUMMARY"])["plan"] == result("plan", roads=roads, add=1)["plan"]
    assert dialog["groups"] == [["Stations", "Demand", "Allocations", "Districts", "Coverage"]]
    assert Path(dialog["results"]["OUTPUT_REPORT"]).is_file()
    # Later versions of QGIS keep the history in a database.
    history = b"".join(file.read_bytes() for file in profile.folder.rglob("*") if file.suffix in (".log", ".db"))
    for record in [dialog["log"], seen["batch"]["log"], history.decode(errors="replace")]:
        assert f"@127.0.0.1:{database.port}/" in record and PASSWORD not in record

    assert len(seen["batch"]["groups"]) == 2, seen["batch"]["log"]
    for count in [1, 2]:
        new = [row.id for row in read(f"add{count}.gpkg", f"add{count}") if row.status == "new"]
        assert sorted(new) == ids(result("plan", config=town / "firesite.toml", add=count))
