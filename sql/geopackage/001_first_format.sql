-- Format 1. Each table with a `geom` column is then registered as a layer, by register.sql and index.sql.

-- One row. The counters keep a deleted run's number from being used again.
CREATE TABLE firesite_store (
    format INTEGER NOT NULL,
    last_version INTEGER NOT NULL,
    last_run INTEGER NOT NULL
);
INSERT INTO firesite_store VALUES (1, 0, 0);

-- A version shares each unchanged part with an earlier one: roads_version is the `version` of its network_roads.
CREATE TABLE networks (
    version INTEGER PRIMARY KEY,
    created TEXT NOT NULL,
    roads_version INTEGER,
    stations_version INTEGER,
    demand_version INTEGER,
    candidates_version INTEGER,
    boundary_version INTEGER,
    description TEXT NOT NULL
);

-- `summary` is the run's JSON, settings included. A run on a cost matrix has no network.
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    created TEXT NOT NULL,
    command TEXT NOT NULL,
    network_version INTEGER REFERENCES networks (version),
    summary TEXT NOT NULL
);

-- Links as pgRouting expects them: costs are in seconds, and -1 where that direction is closed.
CREATE TABLE network_roads (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    version INTEGER NOT NULL,
    id INTEGER,
    source INTEGER,
    target INTEGER,
    cost REAL,
    reverse_cost REAL,
    length_m REAL,
    road TEXT,
    name TEXT,
    class TEXT,
    level INTEGER,
    no_stopping BOOLEAN,
    tunnel BOOLEAN,
    barrier BOOLEAN,
    component INTEGER,
    strong_component INTEGER,
    geom LINESTRING
);
CREATE INDEX network_roads_version ON network_roads (version);

-- Places as they were read. `attributes` is a JSON list, in the order of the fields in networks.description.
CREATE TABLE network_stations (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    version INTEGER NOT NULL,
    id TEXT,
    name TEXT,
    weight REAL,
    attributes TEXT,
    geom POINT
);
CREATE INDEX network_stations_version ON network_stations (version);

CREATE TABLE network_demand (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    version INTEGER NOT NULL,
    id TEXT,
    name TEXT,
    weight REAL,
    attributes TEXT,
    geom POINT
);
CREATE INDEX network_demand_version ON network_demand (version);

CREATE TABLE network_candidates (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    version INTEGER NOT NULL,
    id TEXT,
    name TEXT,
    weight REAL,
    attributes TEXT,
    geom POINT
);
CREATE INDEX network_candidates_version ON network_candidates (version);

CREATE TABLE network_boundary (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    version INTEGER NOT NULL,
    name TEXT,
    geom MULTIPOLYGON
);
CREATE INDEX network_boundary_version ON network_boundary (version);

-- The layers of each run.
CREATE TABLE run_stations (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    id TEXT,
    name TEXT,
    status TEXT,
    load REAL,
    mean_cost REAL,
    max_cost REAL,
    baseline_load REAL,
    capacity REAL,
    mutual_aid BOOLEAN,
    build_order INTEGER,
    gain REAL,
    geom POINT
);
CREATE INDEX run_stations_run_id ON run_stations (run_id);

CREATE TABLE run_demand (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    id TEXT,
    name TEXT,
    weight REAL,
    station TEXT,
    cost REAL,
    baseline_station TEXT,
    baseline_cost REAL,
    estimated BOOLEAN,
    reason TEXT,
    geom POINT
);
CREATE INDEX run_demand_run_id ON run_demand (run_id);

CREATE TABLE run_allocations (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    demand TEXT,
    station TEXT,
    rank INTEGER,
    cost REAL,
    share REAL,
    estimated BOOLEAN,
    geom LINESTRING
);
CREATE INDEX run_allocations_run_id ON run_allocations (run_id);

CREATE TABLE run_coverage (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    scenario TEXT,
    band REAL,
    geom MULTIPOLYGON
);
CREATE INDEX run_coverage_run_id ON run_coverage (run_id);

CREATE TABLE run_districts (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    station TEXT,
    geom MULTIPOLYGON
);
CREATE INDEX run_districts_run_id ON run_districts (run_id);

-- The latest network and the latest run, under names that a QGIS project can point at.
CREATE VIEW roads AS
SELECT * FROM network_roads WHERE version = (SELECT roads_version FROM networks ORDER BY version DESC LIMIT 1);
CREATE VIEW stations AS SELECT * FROM run_stations WHERE run_id = (SELECT max(run_id) FROM run_stations);
CREATE VIEW demand AS SELECT * FROM run_demand WHERE run_id = (SELECT max(run_id) FROM run_stations);
CREATE VIEW allocations AS SELECT * FROM run_allocations WHERE run_id = (SELECT max(run_id) FROM run_stations);
CREATE VIEW coverage AS SELECT * FROM run_coverage WHERE run_id = (SELECT max(run_id) FROM run_stations);
CREATE VIEW districts AS SELECT * FROM run_districts WHERE run_id = (SELECT max(run_id) FROM run_stations);
