-- The statements that give the tables and views which a migration made the owner and the rights of the older ones.
-- $1 is the schema. $2 and $3 are the names and the lists of rights of what it held before, and $4 their oids.
-- A view that was made again gets its own rights back. A new name gets those that a role had on all of the core tables.
WITH before AS (
    SELECT name, (aclexplode(rights::aclitem[])).* FROM unnest($2::text[], $3::text[]) AS relation (name, rights)
), made AS (
    SELECT pg_class.oid::regclass AS relation, relname::text AS name, relowner, relnamespace
    FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
    WHERE nspname::text = $1 AND relkind IN ('r', 'v') AND pg_class.oid <> ALL ($4::oid[])
        -- Not what another session made meanwhile.
        AND pg_class.xmin::text = (txid_current() % 4294967296)::text
), common AS (
    SELECT grantee, privilege_type FROM before
    WHERE name IN ('firesite_store', 'networks', 'network_demand', 'runs', 'run_demand')
    GROUP BY grantee, privilege_type HAVING count(DISTINCT name) = 5
), wanted AS (
    SELECT relation, grantee, privilege_type FROM made JOIN before USING (name)
    UNION
    SELECT relation, grantee, privilege_type FROM made, common WHERE name <> ALL ($2::text[])
)
SELECT 1, format(
    'GRANT %s ON %s TO %s', privilege_type, relation, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
) FROM wanted
UNION ALL
SELECT 2, format('ALTER TABLE %s OWNER TO %s', relation, store.relowner::regrole)
FROM made, pg_class AS store
WHERE store.oid = 'firesite_store'::regclass AND store.relowner <> made.relowner
    AND pg_has_role(store.relowner, 'MEMBER') AND has_schema_privilege(store.relowner, made.relnamespace, 'CREATE')
ORDER BY 1
