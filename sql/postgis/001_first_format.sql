-- Format 1. It runs with the store's schema as the search path; {postgis} is the schema that holds PostGIS.

-- One row. The counters keep a deleted run's number from being used again.
CREATE TABLE firesite_store (
    format bigint NOT NULL,
    last_version bigint NOT NULL,
    last_run bigint NOT NULL
);
INSERT INTO firesite_store VALUES (1, 0, 0);

-- A version shares each unchanged part with an earlier one: roads_version is the `version` of its network_roads.
CREATE TABLE networks (
    version bigint PRIMARY KEY,
    created text NOT NULL,
    roads_version bigint,
    stations_version bigint,
    demand_version bigint,
    candidates_version bigint,
    boundary_version bigint,
    description text NOT NULL
);

-- `summary` is the run's JSON, settings included. A run on a cost matrix has no network.
CREATE TABLE runs (
    id bigint PRIMARY KEY,
    created text NOT NULL,
    command text NOT NULL,
    network_version bigint REFERENCES networks (version),
    summary text NOT NULL
);

-- Links as pgRouting expects them: costs are in seconds, and -1 where that direction is closed.
CREATE TABLE network_roads (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    version bigint NOT NULL,
    id bigint,
    source bigint,
    target bigint,
    cost double precision,
    reverse_cost double precision,
    length_m double precision,
    road text,
    name text,
    class text,
    level bigint,
    no_stopping boolean,
    tunnel boolean,
    barrier boolean,
    component bigint,
    strong_component bigint,
    geom {postgis}.geometry(LineString, 4326)
);
CREATE INDEX network_roads_version ON network_roads (version);
CREATE INDEX network_roads_geom ON network_roads USING gist (geom);

-- Places as they were read. `attributes` is a JSON list, in the order of the fields in networks.description.
CREATE TABLE network_stations (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    version bigint NOT NULL,
    id text,
    name text,
    weight double precision,
    attributes text,
    geom {postgis}.geometry(Point, 4326)
);
CREATE INDEX network_stations_version ON network_stations (version);
CREATE INDEX network_stations_geom ON network_stations USING gist (geom);

CREATE TABLE network_demand (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    version bigint NOT NULL,
    id text,
    name text,
    weight double precision,
    attributes text,
    geom {postgis}.geometry(Point, 4326)
);
CREATE INDEX network_demand_version ON network_demand (version);
CREATE INDEX network_demand_geom ON network_demand USING gist (geom);

CREATE TABLE network_candidates (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    version bigint NOT NULL,
    id text,
    name text,
    weight double precision,
    attributes text,
    geom {postgis}.geometry(Point, 4326)
);
CREATE INDEX network_candidates_version ON network_candidates (version);
CREATE INDEX network_candidates_geom ON network_candidates USING gist (geom);

CREATE TABLE network_boundary (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    version bigint NOT NULL,
    name text,
    geom {postgis}.geometry(MultiPolygon, 4326)
);
CREATE INDEX network_boundary_version ON network_boundary (version);
CREATE INDEX network_boundary_geom ON network_boundary USING gist (geom);

-- The layers of each run.
CREATE TABLE run_stations (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    id text,
    name text,
    status text,
    load double precision,
    mean_cost double precision,
    max_cost double precision,
    baseline_load double precision,
    capacity double precision,
    mutual_aid boolean,
    build_order bigint,
    gain double precision,
    geom {postgis}.geometry(Point, 4326)
);
CREATE INDEX run_stations_run_id ON run_stations (run_id);
CREATE INDEX run_stations_geom ON run_stations USING gist (geom);

CREATE TABLE run_demand (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    id text,
    name text,
    weight double precision,
    station text,
    cost double precision,
    baseline_station text,
    baseline_cost double precision,
    estimated boolean,
    reason text,
    geom {postgis}.geometry(Point, 4326)
);
CREATE INDEX run_demand_run_id ON run_demand (run_id);
CREATE INDEX run_demand_geom ON run_demand USING gist (geom);

CREATE TABLE run_allocations (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    demand text,
    station text,
    rank bigint,
    cost double precision,
    share double precision,
    estimated boolean,
    geom {postgis}.geometry(LineString, 4326)
);
CREATE INDEX run_allocations_run_id ON run_allocations (run_id);
CREATE INDEX run_allocations_geom ON run_allocations USING gist (geom);

CREATE TABLE run_coverage (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    scenario text,
    band double precision,
    geom {postgis}.geometry(MultiPolygon, 4326)
);
CREATE INDEX run_coverage_run_id ON run_coverage (run_id);
CREATE INDEX run_coverage_geom ON run_coverage USING gist (geom);

CREATE TABLE run_districts (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    station text,
    geom {postgis}.geometry(MultiPolygon, 4326)
);
CREATE INDEX run_districts_run_id ON run_districts (run_id);
CREATE INDEX run_districts_geom ON run_districts USING gist (geom);

-- The latest network and the latest run, under names that a QGIS project can point at.
CREATE VIEW roads AS
SELECT * FROM network_roads WHERE version = (SELECT roads_version FROM networks ORDER BY version DESC LIMIT 1);
CREATE VIEW stations AS SELECT * FROM run_stations WHERE run_id = (SELECT max(run_id) FROM run_stations);
CREATE VIEW demand AS SELECT * FROM run_demand WHERE run_id = (SELECT max(run_id) FROM run_stations);
CREATE VIEW allocations AS SELECT * FROM run_allocations WHERE run_id = (SELECT max(run_id) FROM run_stations);
CREATE VIEW coverage AS SELECT * FROM run_coverage WHERE run_id = (SELECT max(run_id) FROM run_stations);
CREATE VIEW districts AS SELECT * FROM run_districts WHERE run_id = (SELECT max(run_id) FROM run_stations);
