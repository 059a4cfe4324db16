-- The layers of each fleet run.
CREATE TABLE run_deployments (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    scenario INTEGER,
    shift TEXT,
    type TEXT,
    station TEXT,
    name TEXT,
    count INTEGER,
    today INTEGER,
    geom POINT
);
CREATE INDEX run_deployments_run_id ON run_deployments (run_id);

CREATE TABLE run_transfers (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    scenario INTEGER,
    from_shift TEXT,
    to_shift TEXT,
    type TEXT,
    from_id TEXT,
    to_id TEXT,
    count INTEGER,
    cost REAL,
    geom LINESTRING
);
CREATE INDEX run_transfers_run_id ON run_transfers (run_id);

CREATE TABLE run_vehicle_response (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    shift TEXT,
    type TEXT,
    id TEXT,
    name TEXT,
    need REAL,
    station TEXT,
    cost REAL,
    today_cost REAL,
    estimated BOOLEAN,
    in_reach BOOLEAN,
    geom POINT
);
CREATE INDEX run_vehicle_response_run_id ON run_vehicle_response (run_id);

CREATE TABLE run_vehicle_coverage (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    shift TEXT,
    type TEXT,
    band REAL,
    geom MULTIPOLYGON
);
CREATE INDEX run_vehicle_coverage_run_id ON run_vehicle_coverage (run_id);

-- The latest fleet run, under names that a QGIS project can point at.
CREATE VIEW latest_fleet_deployments AS
SELECT * FROM run_deployments WHERE run_id = (SELECT max(run_id) FROM run_deployments);
CREATE VIEW latest_fleet_transfers AS
SELECT * FROM run_transfers WHERE run_id = (SELECT max(run_id) FROM run_deployments);
CREATE VIEW latest_fleet_response AS
SELECT * FROM run_vehicle_response WHERE run_id = (SELECT max(run_id) FROM run_deployments);
CREATE VIEW latest_fleet_coverage AS
SELECT * FROM run_vehicle_coverage WHERE run_id = (SELECT max(run_id) FROM run_deployments);
