"""PostGIS layers and stores, and where their passwords may and may not go."""

import pytest
from osgeo import gdal
from qgis.core import (
    QgsDataSourceUri,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
)

from support.cluster import PASSWORD, USER
from support.program import firesite, ids, result

AWKWARD = "it's a \\ pass:word"


@pytest.fixture
def table(database, add_layer, town):
    """Copies a layer of the town to PostGIS, and adds that to the project with the given login."""

    def load(name, user=USER, password=PASSWORD, authcfg="", key="fid", options=()):
        gdal.VectorTranslate(database.url, str(town / f"{name}.gpkg"), options=["-f", "PostgreSQL", *options])
        database.sql(f"GRANT SELECT ON {name} TO PUBLIC")
        uri = QgsDataSourceUri()
        uri.setConnection("127.0.0.1", str(database.port), database.name, user, password, authConfigId=authcfg)
        uri.setDataSource("public", name, "geom", "", key)
        return add_layer(uri.uri(False), "postgres", name)

    return load


@pytest.fixture
def reader(database):
    name = f"reader_{database.name}"
    database.sql(f"CREATE ROLE {name} LOGIN PASSWORD %s", AWKWARD)
    return name


def test_a_filtered_table_is_read_in_place(run, table, stored_login, reader, watched, log, inputs, town):
    demand = table("demand", "", "", stored_login(reader, AWKWARD))
    demand.setSubsetString("population > 50")
    done = run("plan", **{**inputs, "DEMAND": demand}, ADD=1)
    expected = result("plan", config=town / "firesite.toml", demand=f"{inputs['DEMAND']}|subset=population > 50", add=1)
    assert done.summary["plan"] == expected["plan"]
    assert watched.last().flags["demand"].endswith("|layername=public.demand|subset=population > 50")
    assert watched.last().password == AWKWARD
    assert "pass:word" not in str(watched.last().flags) + log.textLog() + done.SUMMARY


def test_two_logins_with_different_passwords(run, table, reader, database, watched, log, inputs, town):
    layers = {"STATIONS": table("stations"), "DEMAND": table("demand", reader, AWKWARD)}
    done = run("plan", **{**inputs, **layers}, STORE=database.url, ADD=1)
    assert done.summary["plan"] == result("plan", config=town / "firesite.toml", add=1)["plan"]
    started = watched.last()
    assert started.password == PASSWORD
    assert started.flags["stations"].startswith("PG:") and started.flags["demand"].endswith(".gpkg")
    stored = firesite("runs", "show", done.RUN_ID, store=database.url, json=True).stdout
    everything = str(started.flags) + log.textLog() + str(done) + stored
    assert PASSWORD not in everything and "pass:word" not in everything


def test_a_selection_is_named_by_its_bigint_key(run, table, database, inputs):
    stations = table("stations", options=["-select", "name", "-lco", "FID64=YES"])
    database.sql("UPDATE stations SET fid = fid + 5000000000")
    stations.selectByExpression("fid > 5000000002")
    selected = QgsProcessingFeatureSourceDefinition(stations.id(), selectedFeaturesOnly=True)
    assert ids(run("evaluate", **{**inputs, "STATIONS": selected}).summary, "existing") == ["5000000003", "5000000004"]


def test_the_history_and_the_dialogs_log_hold_no_password(application, project, table, reader, database):
    algorithm = application.processingRegistry().createAlgorithmById("firesite:plan")
    context = QgsProcessingContext()
    context.setProject(project)
    stations = table("stations", reader, AWKWARD)
    for parameters in [
        {"STORE": database.url, "STATIONS": stations.id()},
        {"STORE": f"dbname={database.name} password = '{PASSWORD}'", "STATIONS": stations},
        {"STORE": f"postgresql:///{database.name}?password={PASSWORD}&user=a"},
        {"STATIONS": QgsProcessingFeatureSourceDefinition(stations.id(), selectedFeaturesOnly=True)},
        {"OUTPUT_STATIONS": f"postgres://{stations.source()}"},
        {"ROADS": f"PG:password={PASSWORD} host=127.0.0.1 port={database.port} user={USER} dbname={database.name}"},
    ]:
        recorded = algorithm.asPythonCommand(parameters, context)
        assert database.name in recorded
        assert PASSWORD not in recorded and "pass:word" not in recorded
        compile(recorded, "history", "eval")


def test_a_wrong_password_is_explained_and_not_repeated(run, database, log, inputs):
    with pytest.raises(QgsProcessingException, match="password authentication failed") as failure:
        run("ingest", STORE=database.url.replace(PASSWORD, "mistyped"), **inputs)
    assert "mistyped" not in str(failure.value) + log.textLog()


def test_an_unknown_saved_connection_is_named(run):
    with pytest.raises(QgsProcessingException, match="no saved PostgreSQL connection 'Harbour'"):
        run("plan", CONNECTION="Harbour", ADD=1)


def test_a_password_file_serves_a_layer_that_has_no_password(run, table, watched, inputs, monkeypatch, tmp_path):
    file = tmp_path / "pgpass"
    file.write_text(f"*:*:*:{USER}:{PASSWORD}\n")
    file.chmod(0o600)
    monkeypatch.setenv("PGPASSFILE", str(file))
    assert len(ids(run("evaluate", **{**inputs, "STATIONS": table("stations", USER, "")}).summary, "existing")) == 4
    assert watched.last().flags["stations"].startswith("PG:") and not watched.last().password


def test_a_query_goes_in_and_a_table_comes_out(run, table, add_layer, database, inputs):
    uri = QgsDataSourceUri(table("stations").source())
    uri.setDataSource("", "(SELECT * FROM stations WHERE name <> 'West')", "geom", "", "fid")
    query = add_layer(uri.uri(False), "postgres")
    uri.setDataSource("public", "scored", "geom")
    done = run("evaluate", **{**inputs, "STATIONS": query}, OUTPUT_STATIONS=f"postgres://{uri.uri(False)}")
    assert sorted(database.sql("SELECT name FROM scored")) == [("Central",), ("Harbour",), ("Island",)]
    assert done.summary["study"]["stations"] == 3
