-- The layers of each fleet run.
CREATE TABLE run_deployments (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    scenario bigint,
    shift text,
    type text,
    station text,
    name text,
    count bigint,
    today bigint,
    geom {postgis}.geometry(Point, 4326)
);
CREATE INDEX run_deployments_run_id ON run_deployments (run_id);
CREATE INDEX run_deployments_geom ON run_deployments USING gist (geom);

CREATE TABLE run_transfers (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    scenario bigint,
    from_shift text,
    to_shift text,
    type text,
    from_id text,
    to_id text,
    count bigint,
    cost double precision,
    geom {postgis}.geometry(LineString, 4326)
);
CREATE INDEX run_transfers_run_id ON run_transfers (run_id);
CREATE INDEX run_transfers_geom ON run_transfers USING gist (geom);

CREATE TABLE run_vehicle_response (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    shift text,
    type text,
    id text,
    name text,
    need double precision,
    station text,
    cost double precision,
    today_cost double precision,
    estimated boolean,
    in_reach boolean,
    geom {postgis}.geometry(Point, 4326)
);
CREATE INDEX run_vehicle_response_run_id ON run_vehicle_response (run_id);
CREATE INDEX run_vehicle_response_geom ON run_vehicle_response USING gist (geom);

CREATE TABLE run_vehicle_coverage (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    shift text,
    type text,
    band double precision,
    geom {postgis}.geometry(MultiPolygon, 4326)
);
CREATE INDEX run_vehicle_coverage_run_id ON run_vehicle_coverage (run_id);
CREATE INDEX run_vehicle_coverage_geom ON run_vehicle_coverage USING gist (geom);

-- The latest fleet run, under names that a QGIS project can point at.
CREATE VIEW latest_fleet_deployments AS
SELECT * FROM run_deployments WHERE run_id = (SELECT max(run_id) FROM run_deployments);
CREATE VIEW latest_fleet_transfers AS
SELECT * FROM run_transfers WHERE run_id = (SELECT max(run_id) FROM run_deployments);
CREATE VIEW latest_fleet_response AS
SELECT * FROM run_vehicle_response WHERE run_id = (SELECT max(run_id) FROM run_deployments);
CREATE VIEW latest_fleet_coverage AS
SELECT * FROM run_vehicle_coverage WHERE run_id = (SELECT max(run_id) FROM run_deployments);
