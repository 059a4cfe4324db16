-- Format 3: incident logs, the layers that shape demand and candidates, and the results of standards and of logs.

-- The log, with one row for each incident. `called` is in seconds since 1970, and `units` is a JSON list of
-- [unit, station, from, until], in seconds after the call. networks.description says which version has the rows of each
-- part that is new in this format.
CREATE TABLE network_incidents (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    version INTEGER NOT NULL,
    id TEXT,
    called REAL,
    utc_offset INTEGER,
    timed BOOLEAN,
    travel REAL,
    since_dispatch REAL,
    response REAL,
    goal REAL,
    zone TEXT,
    units TEXT,
    flaws TEXT,
    geom POINT
);
CREATE INDEX network_incidents_version ON network_incidents (version);

-- Where no candidate may be.
CREATE TABLE network_exclusions (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    version INTEGER NOT NULL,
    name TEXT,
    geom MULTIPOLYGON
);
CREATE INDEX network_exclusions_version ON network_exclusions (version);

-- The demand of earlier years. `attributes` holds each row's year.
CREATE TABLE network_earlier (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    version INTEGER NOT NULL,
    id TEXT,
    name TEXT,
    weight REAL,
    attributes TEXT,
    geom POINT
);
CREATE INDEX network_earlier_version ON network_earlier (version);

-- The polygons that demand points stand for. `place` counts the rows of their layer from 0.
CREATE TABLE network_demand_outlines (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    version INTEGER NOT NULL,
    place INTEGER,
    geom MULTIPOLYGON
);
CREATE INDEX network_demand_outlines_version ON network_demand_outlines (version);

CREATE TABLE network_earlier_outlines (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    version INTEGER NOT NULL,
    place INTEGER,
    geom MULTIPOLYGON
);
CREATE INDEX network_earlier_outlines_version ON network_earlier_outlines (version);

-- How each demand point meets a run's standard.
CREATE TABLE run_compliance (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    id TEXT,
    weight REAL,
    zone TEXT,
    first_arrival REAL,
    second_arrival REAL,
    full_crew REAL,
    crew_needed INTEGER,
    passed BOOLEAN,
    missed TEXT,
    geom POINT
);
CREATE INDEX run_compliance_run_id ON run_compliance (run_id);

-- The layers of an analysis of incidents.
CREATE TABLE run_incidents (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    id TEXT,
    called TEXT,
    response REAL,
    goal REAL,
    met_goal BOOLEAN,
    zone TEXT,
    station TEXT,
    road_distance REAL,
    modelled REAL,
    flaws TEXT,
    geom POINT
);
CREATE INDEX run_incidents_run_id ON run_incidents (run_id);

CREATE TABLE run_heat (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    id TEXT,
    incidents INTEGER,
    population REAL,
    median_response REAL,
    p90_response REAL,
    share_met REAL,
    geom MULTIPOLYGON
);
CREATE INDEX run_heat_run_id ON run_heat (run_id);

CREATE TABLE run_audit (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    zone TEXT,
    incidents INTEGER,
    population REAL,
    mean_response REAL,
    median_response REAL,
    p90_response REAL,
    max_response REAL,
    share_met REAL,
    covered BOOLEAN,
    borrowed_from TEXT,
    geom MULTIPOLYGON
);
CREATE INDEX run_audit_run_id ON run_audit (run_id);

CREATE TABLE run_workloads (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    id TEXT,
    name TEXT,
    incidents INTEGER,
    busy REAL,
    overlap REAL,
    geom POINT
);
CREATE INDEX run_workloads_run_id ON run_workloads (run_id);

-- The latest run that had a standard, and the latest analysis of incidents.
CREATE VIEW standard_compliance AS
SELECT * FROM run_compliance WHERE run_id = (SELECT max(run_id) FROM run_compliance);
CREATE VIEW incident_responses AS
SELECT * FROM run_incidents WHERE run_id = (SELECT max(id) FROM runs WHERE command = 'incidents');
CREATE VIEW incident_heat AS
SELECT * FROM run_heat WHERE run_id = (SELECT max(id) FROM runs WHERE command = 'incidents');
CREATE VIEW incident_audit AS
SELECT * FROM run_audit WHERE run_id = (SELECT max(id) FROM runs WHERE command = 'incidents');
CREATE VIEW incident_workloads AS
SELECT * FROM run_workloads WHERE run_id = (SELECT max(id) FROM runs WHERE command = 'incidents');
