"""The stores in fixtures/, which the first release wrote, open whole before and after they are migrated."""

import json
import lzma
import subprocess
import sys
from pathlib import Path

import pytest

from support import layers, stores
from support.program import ROOT, firesite, result

FIXTURES = ROOT / "tests/fixtures"
RUNS = [1, 2, 3]


@pytest.fixture
def old(store):
    if store.endswith(".gpkg"):
        Path(store).write_bytes(lzma.decompress((FIXTURES / "format-1.gpkg.xz").read_bytes()))
    else:
        dump = lzma.decompress((FIXTURES / "format-1.sql.xz").read_bytes())
        subprocess.run(["psql", "-Xq1", "-v", "ON_ERROR_STOP=1", store], input=dump, check=True, capture_output=True)
    assert format_of(store) == 1
    return store


def format_of(store):
    return stores.sql(store, "SELECT format FROM firesite_store")[0][0]


def holds(whole, part):
    """Whether JSON has all that other JSON has."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def assert_opens_whole(store, reader):
    assert [run["id"] for run in result("runs", store=reader)["runs"]][: len(RUNS)] == RUNS
    for run in RUNS:
        [(stored,)] = stores.sql(store, f"SELECT summary FROM runs WHERE id = {run}")
        assert holds(result("runs", "show", run, store=reader), json.loads(stored))
        firesite("runs", "export", run, store=reader, output="run.gpkg", report="run.html")
        for name in layers.RUN_LAYERS:
            rows = zip(layers.read(store, f"run_{name}"), layers.contents(store, f"run_{name}"))
            assert holds(layers.contents("run.gpkg", name), [row for of, row in rows if of.run_id == run]), name
    assert result("check", store=reader)["network_version"] == 2


def test_it_opens_whole_and_reading_changes_nothing(old):
    before = stores.everything(old)
    assert_opens_whole(old, old)
    assert stores.everything(old) == before


def test_the_first_write_migrates_it_and_loses_nothing(old, village):
    before, then = stores.everything(old), result("runs", "show", 2, store=old)
    again = result("plan", store=old, add=2)
    assert (again["run_id"], again["network_version"]) == (4, 2)
    assert again["plan"]["value"] == pytest.approx(then["plan"]["value"], rel=1e-9)

    firesite("ingest", store="new.gpkg", config=village)
    assert (format_of(old), stores.tables(old)) == (format_of("new.gpkg"), stores.tables("new.gpkg"))
    after = stores.everything(old)
    for table in before.keys() - {"firesite_store"}:
        assert [row[: len(was)] for was, row in zip(before[table], after[table])] == before[table], table
    assert_opens_whole(old, old)
    assert len(layers.read(old, "stations")) == len(again["plan"]["sites"])
    if old.endswith(".gpkg"):
        subprocess.run([sys.executable, "-m", "osgeo_utils.samples.validate_gpkg", old], check=True)


def test_a_users_table_in_the_way_stops_the_migration_and_nothing_is_lost(old, village):
    firesite("ingest", store="new.gpkg", config=village)
    listed = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT LIKE 'rtree%'"
    Path("first.gpkg").write_bytes(lzma.decompress((FIXTURES / "format-1.gpkg.xz").read_bytes()))
    added = [name for name in stores.sql("new.gpkg", listed) if name not in stores.sql("first.gpkg", listed)]
    # The first that a migration makes, the last, and one between.
    needed = [added[0], added[len(added) // 2], added[-1]]
    for (name,) in needed:
        stores.sql(old, f"CREATE TABLE {name} AS SELECT 7 AS mine")
        before = stores.everything(old)
        refused = firesite("runs", "delete", 1, store=old, exit_code=2).stderr
        assert "foreign-table" in refused and name in refused and "Rename" in refused
        assert stores.everything(old) == before
        stores.sql(old, f"ALTER TABLE {name} RENAME TO my_{name}")
    firesite("runs", "delete", 1, store=old)
    assert all(stores.sql(old, f"SELECT * FROM my_{name}") == [(7,)] for (name,) in needed)


@pytest.mark.parametrize("store", ["postgis"], indirect=True)
def test_roles_keep_their_rights_when_an_administrator_migrates_it(old, database):
    (owner, as_owner), (reader, as_reader), (mapper, as_mapper) = map(database.new_role, ["owner", "reader", "mapper"])
    names = "SELECT table_name FROM information_schema.tables WHERE table_schema = 'firesite'"
    database.sql(
        f"ALTER SCHEMA firesite OWNER TO {owner}; GRANT USAGE ON SCHEMA firesite TO {reader}, {mapper};"
        + "".join(f"ALTER TABLE firesite.{name} OWNER TO {owner};" for (name,) in database.sql(names))
        + f"GRANT SELECT ON ALL TABLES IN SCHEMA firesite TO {reader}; GRANT SELECT ON firesite.stations TO {mapper};"
        + "CREATE TABLE firesite.private AS SELECT 1; CREATE VIEW public.mine AS SELECT id FROM firesite.stations"
    )
    assert_opens_whole(old, as_reader)
    firesite("evaluate", store=as_reader, exit_code=4)

    firesite("evaluate", store=old)
    assert set(stores.sql(as_reader, names)) == set(database.sql(names)) - {("private",)}
    assert stores.sql(as_mapper, names) == [("stations",)]
    assert database.sql("SELECT count(*) FROM public.mine") == stores.sql(as_mapper, "SELECT count(*) FROM stations")
    others = "SELECT tablename FROM pg_tables WHERE schemaname = 'firesite' AND tableowner <> %s"
    assert database.sql(others, owner) == [("private",)]
    assert result("evaluate", store=as_owner)["run_id"] == 5
    assert_opens_whole(old, as_reader)
