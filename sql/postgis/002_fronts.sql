-- Format 2: the layers of a front. Their views are empty unless the latest layout was chosen from one.

CREATE TABLE run_front_sites (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    id text,
    name text,
    existing boolean,
    plans bigint,
    share double precision,
    numbers text,
    geom {postgis}.geometry(Point, 4326)
);
CREATE INDEX run_front_sites_run_id ON run_front_sites (run_id);
CREATE INDEX run_front_sites_geom ON run_front_sites USING gist (geom);
CREATE VIEW front_sites AS SELECT * FROM run_front_sites WHERE run_id = (SELECT max(run_id) FROM run_stations);

CREATE TABLE run_front_demand (
    fid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id bigint NOT NULL,
    id text,
    weight double precision,
    best_cost double precision,
    worst_cost double precision,
    bands text,
    geom {postgis}.geometry(Point, 4326)
);
CREATE INDEX run_front_demand_run_id ON run_front_demand (run_id);
CREATE INDEX run_front_demand_geom ON run_front_demand USING gist (geom);
CREATE VIEW front_demand AS SELECT * FROM run_front_demand WHERE run_id = (SELECT max(run_id) FROM run_stations);
