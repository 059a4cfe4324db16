-- Makes the table or view {table} a layer. The description marks it as ours.
INSERT INTO gpkg_contents (table_name, data_type, identifier, description, srs_id)
VALUES (
    '{table}', 'features', (SELECT '{table}' EXCEPT SELECT identifier FROM gpkg_contents), 'firesite store', 4326
);
INSERT INTO gpkg_geometry_columns VALUES ('{table}', 'geom', '{shape}', 4326, 0, 0);
