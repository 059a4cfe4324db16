-- Format 5: turn restrictions, what each version changed in the roads, and the layers of what-ifs and of `replan`.

CREATE TABLE network_restrictions (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    version INTEGER NOT NULL,
    id TEXT,
    is_only BOOLEAN,
    geom LINESTRING
);
CREATE INDEX network_restrictions_version ON network_restrictions (version);

CREATE TABLE network_changes (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    version INTEGER NOT NULL,
    road TEXT,
    name TEXT,
    change TEXT,
    length_m REAL,
    geom LINESTRING
);
CREATE INDEX network_changes_version ON network_changes (version);

CREATE TABLE run_what_ifs (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    road TEXT,
    name TEXT,
    change TEXT,
    factor REAL,
    geom LINESTRING
);
CREATE INDEX run_what_ifs_run_id ON run_what_ifs (run_id);
CREATE VIEW what_ifs AS SELECT * FROM run_what_ifs WHERE run_id = (SELECT max(run_id) FROM run_stations);

CREATE TABLE run_replan_demand (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    id TEXT,
    weight REAL,
    shift TEXT,
    before_cost REAL,
    kept_cost REAL,
    change REAL,
    plan_cost REAL,
    before_station TEXT,
    kept_station TEXT,
    plan_station TEXT,
    roads TEXT,
    geom POINT
);
CREATE INDEX run_replan_demand_run_id ON run_replan_demand (run_id);
CREATE VIEW replan_demand AS SELECT * FROM run_replan_demand WHERE run_id = (SELECT max(run_id) FROM run_stations);

CREATE TABLE run_replan_roads (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    road TEXT,
    name TEXT,
    change TEXT,
    points INTEGER,
    weight REAL,
    mean_change REAL,
    geom LINESTRING
);
CREATE INDEX run_replan_roads_run_id ON run_replan_roads (run_id);
CREATE VIEW replan_roads AS SELECT * FROM run_replan_roads WHERE run_id = (SELECT max(run_id) FROM run_stations);

CREATE TABLE run_replan_coverage (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    scenario TEXT,
    band REAL,
    geom MULTIPOLYGON
);
CREATE INDEX run_replan_coverage_run_id ON run_replan_coverage (run_id);
CREATE VIEW replan_coverage AS SELECT * FROM run_replan_coverage WHERE run_id = (SELECT max(run_id) FROM run_stations);

-- What the latest roads changed.
CREATE VIEW road_changes AS
SELECT * FROM network_changes WHERE version = (SELECT max(version) FROM network_changes);
