"""Looks into a store of either kind with its own database's client, and not with the program."""

import sqlite3
from contextlib import closing

import psycopg2


def connect(store):
    if store.endswith(".gpkg"):
        return closing(sqlite3.connect(store, isolation_level=None, timeout=30))
    connection = psycopg2.connect(store, options="-c search_path=firesite,public")
    connection.autocommit = True
    return closing(connection)


def sql(store, statement):
    with connect(store) as connection:
        cursor = connection.cursor()
        cursor.execute(statement)
        return cursor.fetchall() if cursor.description else None


def tables(store):
    """The names of the tables, less those of the GeoPackage format itself."""
    if store.endswith(".gpkg"):
        names = [name for (name,) in sql(store, "SELECT name FROM sqlite_master WHERE type = 'table'")]
        return sorted(name for name in names if not name.startswith(("gpkg_", "rtree_", "sqlite_")))
    return sorted(name for (name,) in sql(store, "SELECT tablename FROM pg_tables WHERE schemaname = 'firesite'"))


def counts(store):
    """The rows in each table, all at one moment."""
    each = [f"SELECT '{name}', count(*) FROM {name}" for name in tables(store)]
    return dict(sql(store, " UNION ALL ".join(each))) if each else {}


def everything(store):
    """Every row of every table."""
    return {name: sorted(sql(store, f"SELECT * FROM {name}"), key=lambda row: row[0]) for name in tables(store)}
