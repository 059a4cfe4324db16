-- Format 2: the layers of a front. Their views are empty unless the latest layout was chosen from one.

CREATE TABLE run_front_sites (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    id TEXT,
    name TEXT,
    existing BOOLEAN,
    plans INTEGER,
    share REAL,
    numbers TEXT,
    geom POINT
);
CREATE INDEX run_front_sites_run_id ON run_front_sites (run_id);
CREATE VIEW front_sites AS SELECT * FROM run_front_sites WHERE run_id = (SELECT max(run_id) FROM run_stations);

CREATE TABLE run_front_demand (
    fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    run_id INTEGER NOT NULL,
    id TEXT,
    weight REAL,
    best_cost REAL,
    worst_cost REAL,
    bands TEXT,
    geom POINT
);
CREATE INDEX run_front_demand_run_id ON run_front_demand (run_id);
CREATE VIEW front_demand AS SELECT * FROM run_front_demand WHERE run_id = (SELECT max(run_id) FROM run_stations);
