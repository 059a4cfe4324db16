"""Makes input layers and reads results, through GDAL and GEOS."""

from pathlib import Path
from types import SimpleNamespace

from osgeo import gdal, ogr, osr

gdal.UseExceptions()
ogr.UseExceptions()

RUN_LAYERS = ["stations", "demand", "allocations", "coverage", "districts"]
# On the central meridian of UTM zone 33N, where a grid metre is 0.9996 of a true one.
UTM, ORIGIN, UTM_SCALE = 32633, (500_000, 5_000_000), 0.9996
DRIVERS = {
    ".gpkg": "GPKG",
    ".shp": "ESRI Shapefile",
    ".geojson": "GeoJSON",
    ".gdb": "OpenFileGDB",
    ".kml": "LIBKML",
    ".gml": "GML",
    ".fgb": "FlatGeobuf",
}
FIELD_TYPES = {int: ogr.OFTInteger, float: ogr.OFTReal, str: ogr.OFTString}


def crs(epsg):
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(epsg)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def _coordinates(points):
    return ", ".join(f"{ORIGIN[0] + x * UTM_SCALE} {ORIGIN[1] + y * UTM_SCALE}" for x, y in points)


def point(x, y):
    """WKT in UTM, from true metres east and north of the origin."""
    return f"POINT ({_coordinates([(x, y)])})"


def line(*points):
    return f"LINESTRING ({_coordinates(points)})"


def box(west, south, east, north):
    return f"POLYGON (({_coordinates([(west, south), (east, south), (east, north), (west, north), (west, south)])}))"


def geometry(wkt, epsg=4326):
    shape = ogr.CreateGeometryFromWkt(wkt)
    shape.Transform(osr.CoordinateTransformation(crs(UTM), crs(epsg)))
    return shape


def write(path, *features, epsg=UTM, stated=True):
    """Writes a layer. A feature is WKT in UTM, or that and a dict of fields."""
    features = [feature if isinstance(feature, tuple) else (feature, {}) for feature in features]
    dataset = ogr.GetDriverByName(DRIVERS[Path(path).suffix]).CreateDataSource(str(path))
    layer = dataset.CreateLayer(Path(path).stem, crs(epsg) if stated else None)
    kinds = {name: type(value) for _, fields in features for name, value in fields.items() if value is not None}
    for name, kind in kinds.items():
        layer.CreateField(ogr.FieldDefn(name, FIELD_TYPES[kind]))
    for wkt, fields in features:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(wkt and geometry(wkt, epsg))
        for name, value in fields.items():
            feature[name] = value
        layer.CreateFeature(feature)
    return str(path)


def read(source, name):
    """The features of a layer of a file or of a store, each with its fields and `geometry`."""
    dataset = ogr.Open(str(source))
    layer = dataset.GetLayerByName(f"firesite.{name}" if str(source).startswith("postgresql:") else name)
    assert layer is not None, name
    return [SimpleNamespace(geometry=row.geometry() and row.geometry().Clone(), **row.items()) for row in layer]


def contents(source, name):
    """A layer in a form that can be compared."""
    rows = [{**vars(row), "geometry": row.geometry and bytes(row.geometry.ExportToWkb())} for row in read(source, name)]
    return [{field: value for field, value in row.items() if field not in ("fid", "run_id")} for row in rows]
