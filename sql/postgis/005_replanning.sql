-- Format 5: turn restrictions, what each version changed in the roads, and the layers of what-ifs and of `replan`.

CREATE TABLE network_restrictions (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    version bigint NOT NULL,
    id text,
    is_only boolean,
    geom {postgis}.geometry(LineString, 4326)
);
CREATE INDEX network_restrictions_version ON network_restrictions (version);
CREATE INDEX network_restrictions_geom ON network_restrictions USING gist (geom);

CREATE TABLE network_changes (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    version bigint NOT NULL,
    road text,
    name text,
    change text,
    length_m double precision,
    geom {postgis}.geometry(LineString, 4326)
);
CREATE INDEX network_changes_version ON network_changes (version);
CREATE INDEX network_changes_geom ON network_changes USING gist (geom);

CREATE TABLE run_what_ifs (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    road text,
    name text,
    change text,
    factor double precision,
    geom {postgis}.geometry(LineString, 4326)
);
CREATE INDEX run_what_ifs_run_id ON run_what_ifs (run_id);
CREATE INDEX run_what_ifs_geom ON run_what_ifs USING gist (geom);
CREATE VIEW what_ifs AS SELECT * FROM run_what_ifs WHERE run_id = (SELECT max(run_id) FROM run_stations);

CREATE TABLE run_replan_demand (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    id text,
    weight double precision,
    shift text,
    before_cost double precision,
    kept_cost double precision,
    change double precision,
    plan_cost double precision,
    before_station text,
    kept_station text,
    plan_station text,
    roads text,
    geom {postgis}.geometry(Point, 4326)
);
CREATE INDEX run_replan_demand_run_id ON run_replan_demand (run_id);
CREATE INDEX run_replan_demand_geom ON run_replan_demand USING gist (geom);
CREATE VIEW replan_demand AS SELECT * FROM run_replan_demand WHERE run_id = (SELECT max(run_id) FROM run_stations);

CREATE TABLE run_replan_roads (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    road text,
    name text,
    change text,
    points bigint,
    weight double precision,
    mean_change double precision,
    geom {postgis}.geometry(LineString, 4326)
);
CREATE INDEX run_replan_roads_run_id ON run_replan_roads (run_id);
CREATE INDEX run_replan_roads_geom ON run_replan_roads USING gist (geom);
CREATE VIEW replan_roads AS SELECT * FROM run_replan_roads WHERE run_id = (SELECT max(run_id) FROM run_stations);

CREATE TABLE run_replan_coverage (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    scenario text,
    band double precision,
    geom {postgis}.geometry(MultiPolygon, 4326)
);
CREATE INDEX run_replan_coverage_run_id ON run_replan_coverage (run_id);
CREATE INDEX run_replan_coverage_geom ON run_replan_coverage USING gist (geom);
CREATE VIEW replan_coverage AS SELECT * FROM run_replan_coverage WHERE run_id = (SELECT max(run_id) FROM run_stations);

-- What the latest roads changed.
CREATE VIEW road_changes AS
SELECT * FROM network_changes WHERE version = (SELECT max(version) FROM network_changes);
