-- Format 3: incident logs, the layers that shape demand and candidates, and the results of standards and of logs.

-- The log, with one row for each incident. `called` is in seconds since 1970, and `units` is a JSON list of
-- [unit, station, from, until], in seconds after the call. networks.description says which version has the rows of each
-- part that is new in this format.
CREATE TABLE network_incidents (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    version bigint NOT NULL,
    id text,
    called double precision,
    utc_offset bigint,
    timed boolean,
    travel double precision,
    since_dispatch double precision,
    response double precision,
    goal double precision,
    zone text,
    units text,
    flaws text,
    geom {postgis}.geometry(Point, 4326)
);
CREATE INDEX network_incidents_version ON network_incidents (version);

-- Where no candidate may be.
CREATE TABLE network_exclusions (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    version bigint NOT NULL,
    name text,
    geom {postgis}.geometry(MultiPolygon, 4326)
);
CREATE INDEX network_exclusions_version ON network_exclusions (version);

-- The demand of earlier years. `attributes` holds each row's year.
CREATE TABLE network_earlier (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    version bigint NOT NULL,
    id text,
    name text,
    weight double precision,
    attributes text,
    geom {postgis}.geometry(Point, 4326)
);
CREATE INDEX network_earlier_version ON network_earlier (version);

-- The polygons that demand points stand for. `place` counts the rows of their layer from 0.
CREATE TABLE network_demand_outlines (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    version bigint NOT NULL,
    place bigint,
    geom {postgis}.geometry(MultiPolygon, 4326)
);
CREATE INDEX network_demand_outlines_version ON network_demand_outlines (version);

CREATE TABLE network_earlier_outlines (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    version bigint NOT NULL,
    place bigint,
    geom {postgis}.geometry(MultiPolygon, 4326)
);
CREATE INDEX network_earlier_outlines_version ON network_earlier_outlines (version);

-- How each demand point meets a run's standard.
CREATE TABLE run_compliance (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    id text,
    weight double precision,
    zone text,
    first_arrival double precision,
    second_arrival double precision,
    full_crew double precision,
    crew_needed bigint,
    passed boolean,
    missed text,
    geom {postgis}.geometry(Point, 4326)
);
CREATE INDEX run_compliance_run_id ON run_compliance (run_id);
CREATE INDEX run_compliance_geom ON run_compliance USING gist (geom);

-- The layers of an analysis of incidents.
CREATE TABLE run_incidents (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    id text,
    called text,
    response double precision,
    goal double precision,
    met_goal boolean,
    zone text,
    station text,
    road_distance double precision,
    modelled double precision,
    flaws text,
    geom {postgis}.geometry(Point, 4326)
);
CREATE INDEX run_incidents_run_id ON run_incidents (run_id);
CREATE INDEX run_incidents_geom ON run_incidents USING gist (geom);

CREATE TABLE run_heat (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    id text,
    incidents bigint,
    population double precision,
    median_response double precision,
    p90_response double precision,
    share_met double precision,
    geom {postgis}.geometry(MultiPolygon, 4326)
);
CREATE INDEX run_heat_run_id ON run_heat (run_id);
CREATE INDEX run_heat_geom ON run_heat USING gist (geom);

CREATE TABLE run_audit (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    zone text,
    incidents bigint,
    population double precision,
    mean_response double precision,
    median_response double precision,
    p90_response double precision,
    max_response double precision,
    share_met double precision,
    covered boolean,
    borrowed_from text,
    geom {postgis}.geometry(MultiPolygon, 4326)
);
CREATE INDEX run_audit_run_id ON run_audit (run_id);
CREATE INDEX run_audit_geom ON run_audit USING gist (geom);

CREATE TABLE run_workloads (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    id text,
    name text,
    incidents bigint,
    busy double precision,
    overlap double precision,
    geom {postgis}.geometry(Point, 4326)
);
CREATE INDEX run_workloads_run_id ON run_workloads (run_id);
CREATE INDEX run_workloads_geom ON run_workloads USING gist (geom);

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
