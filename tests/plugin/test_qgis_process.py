"""The installed zip, driven by `qgis_process`, gives the command line's figures."""

from pathlib import Path

from qgis.core import QgsDataSourceUri, QgsProviderRegistry, QgsSettings

from support.cluster import PASSWORD, USER
from support.layers import RUN_LAYERS, contents, read
from support.program import firesite, result


def test_a_newcomer_needs_only_a_pbf_and_a_number(qgis_process, data, tmp_path):
    roads = data / "osm/liechtenstein.osm.pbf"
    outputs = {f"OUTPUT_{name.upper()}": tmp_path / f"{name}.gpkg" for name in RUN_LAYERS}
    done = qgis_process("firesite:plan", ROADS=roads, ADD=1, OUTPUT_REPORT=tmp_path / "plan.html", **outputs)
    expected = result("plan", roads=roads, add=1, output="expected.gpkg")
    assert done.summary["plan"] == expected["plan"]
    assert expected["status"] == done.STATUS and expected["plan"]["metrics"]["mean"] == done.MEAN
    for name in RUN_LAYERS:
        assert contents(f"{name}.gpkg", name) == contents("expected.gpkg", name)
    assert "OpenStreetMap" in Path(done.OUTPUT_REPORT).read_text()


def test_cambridge_with_options_by_name_and_by_index(qgis_process, data):
    flags = {
        "roads": data / "cambridge/TRANS_Centerlines.geojson",
        "stations": data / "cambridge/PUBLICSAFETY_FireStations.geojson",
        "demand": data / "cambridge/DEMOGRAPHICS_Blocks1990.geojson",
        "weight_field": "POP100",
        "oneway_field": "Direction",
        "within": "1km,2km",
        "add": 1,
    }
    done = qgis_process("firesite:plan", COST="distance", OBJECTIVE=1, **{k.upper(): v for k, v in flags.items()})
    expected = result("plan", cost="distance", objective="max", **flags)
    assert (done.summary["plan"], done.summary["baseline"]) == (expected["plan"], expected["baseline"])
    assert abs(done.BASELINE_MEAN / 938.5 - 1) < 0.02


def test_a_saved_connection_with_stored_authentication(qgis_process, stored_login, database, watched, inputs, town):
    uri = QgsDataSourceUri()
    uri.setConnection("127.0.0.1", str(database.port), database.name, "", "", authConfigId=stored_login(USER, PASSWORD))
    postgres = QgsProviderRegistry.instance().providerMetadata("postgres")
    postgres.saveConnection(postgres.createConnection(uri.uri(False), {}), "City hall")
    QgsSettings().sync()

    done = qgis_process("firesite:plan", CONNECTION="City hall", ADD=2, **inputs)
    assert done.summary["plan"] == result("plan", config=town / "firesite.toml", add=2)["plan"]
    assert len(read(database.url, "stations")) == 6
    assert watched.last().password == PASSWORD
    stored = firesite("runs", "show", done.RUN_ID, store=database.url, json=True).stdout
    assert PASSWORD not in done.said + str(watched.last().flags) + stored


def test_a_missing_program_says_how_to_install_it(qgis_process, inputs, monkeypatch, tmp_path):
    monkeypatch.setenv("FIRESITE_BIN", str(tmp_path / "nowhere"))
    said = qgis_process("firesite:plan", succeeds=False, ADD=1, **inputs).said
    assert "was not found" in said and "cargo install" in said
    assert "Traceback" not in said


def test_a_constrained_question_reaches_the_program_whole(qgis_process, inputs, town):
    flags = {"add": "1-3", "budget": 7e6, "spacing": "1km", "zone_field": "zone", "turnout": "30s", "objective": "p90"}
    named = {flag.upper(): value for flag, value in flags.items()}
    done = qgis_process("firesite:plan", FLOOR="North=50%; South=60%@5min", **named, **inputs)
    floors = ["--floor=North=50%", "--floor=South=60%@5min"]
    assert done.summary["plan"] == result("plan", *floors, config=town / "firesite.toml", **flags)["plan"]
    assert len(done.summary["plan"]["floors"]) == 2 and done.VALUE == done.BOUND
