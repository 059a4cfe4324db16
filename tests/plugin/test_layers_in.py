"""Whatever QGIS shows is what the program gets, under the ids that the command line would give."""

import shutil

import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterLayer,
    QgsVectorLayerJoinInfo,
)

from support.layers import contents, line, point, write
from support.program import firesite, ids, result


def selection(layer, expression):
    layer.selectByExpression(expression)
    assert 0 < layer.selectedFeatureCount() < layer.featureCount()
    return QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True)


@pytest.fixture
def street():
    return write("street.gpkg", line((0, 0), (3000, 0)))


def test_a_selection_of_a_scratch_layer(run, add_layer, project, inputs, town):
    scratch = project.addMapLayer(add_layer(inputs["DEMAND"]).materialize(QgsFeatureRequest()))
    done = run("plan", **{**inputs, "DEMAND": selection(scratch, "population > 50")}, ADD=2)
    expected = result("plan", config=town / "firesite.toml", demand=f"{inputs['DEMAND']}|subset=population > 50", add=2)
    assert done.summary["plan"] == expected["plan"]
    assert done.summary["study"]["demand_points"] == scratch.selectedFeatureCount()


def test_a_filtered_layer_goes_by_its_own_address(run, add_layer, watched, inputs, town):
    roads = add_layer(f"{inputs['ROADS']}|layername=roads")
    roads.setSubsetString("\"class\" <> 'motorway'")
    done = run("evaluate", **{**inputs, "ROADS": roads})
    assert watched.last().flags["roads"] == roads.source()
    assert done.summary["plan"] == result("evaluate", config=town / "firesite.toml", roads=roads.source())["plan"]
    assert done.summary["plan"] != result("evaluate", config=town / "firesite.toml")["plan"]


def test_a_weight_from_a_joined_table(run, add_layer, project, street):
    blocks = add_layer(write("blocks.gpkg", (point(100, 0), {"code": "a"}), (point(900, 0), {"code": "b"})))
    join = QgsVectorLayerJoinInfo()
    census = write("census.gpkg", (None, {"code": "b", "people": 3}), (None, {"code": "a", "people": 1}))
    join.setJoinLayer(add_layer(census, name="census"))
    join.setJoinFieldName("code")
    join.setTargetFieldName("code")
    assert blocks.addJoin(join)
    station = write("station.gpkg", point(0, 0))
    done = run("evaluate", ROADS=street, STATIONS=station, DEMAND=blocks, WEIGHT_FIELD="census_people", COST="distance")
    assert pytest.approx((100 + 3 * 900) / 4, abs=1) == done.MEAN


@pytest.mark.parametrize("name", ["sites.shp", "sites.gpkg", "sites.geojson", "sites.csv"])
def test_a_selection_keeps_the_numbers_of_features_that_have_no_id(run, add_layer, street, tmp_path, name):
    write("all.geojson", *[(point(500 * n, 0), {"n": n}) for n in range(5)], epsg=4326)
    gdal.VectorTranslate(name, "all.geojson", layerCreationOptions=["GEOMETRY=AS_XY"] if name.endswith("csv") else [])
    if name.endswith("csv"):
        layer = add_layer(f"{(tmp_path / name).as_uri()}?type=csv&xField=X&yField=Y&crs=EPSG:4326", "delimitedtext")
    else:
        layer = add_layer(tmp_path / name)
    done = run("evaluate", ROADS=street, STATIONS=selection(layer, "n IN (0, 3)"))
    expected = result("evaluate", roads=street, stations=f"{name}|subset=n IN (0, 3)", input_crs="EPSG:4326")
    assert done.summary["plan"] == expected["plan"]


def test_unsaved_edits_count(run, add_layer, street):
    stations = add_layer(write("stations.gpkg", point(0, 0)))
    stations.startEditing()
    drawn = QgsFeature(stations.fields())
    drawn.setGeometry(QgsGeometry.fromWkt(point(2000, 0)))
    assert stations.addFeature(drawn)
    assert len(ids(run("evaluate", ROADS=street, STATIONS=stations).summary, "existing")) == 2


def test_a_coordinate_system_is_asked_for_and_may_be_set_in_qgis(run, add_layer, street):
    stations = add_layer(write("stations.shp", point(0, 0), point(900, 0), stated=False))
    given = {"ROADS": street, "STATIONS": selection(stations, "$id = 0")}
    with pytest.raises(QgsProcessingException, match="--input-crs"):
        run("evaluate", **given)
    by_parameter = run("evaluate", **given, INPUT_CRS="EPSG:32633")
    stations.setCrs(QgsCoordinateReferenceSystem("EPSG:32633"))
    assert run("evaluate", **given).MEAN == by_parameter.MEAN
    assert run("evaluate", ROADS=street, STATIONS=stations).MEAN < by_parameter.MEAN


def test_a_pbf_that_is_loaded_as_a_layer_is_read_whole(run, add_layer, watched, data):
    file = shutil.copy(data / "osm/liechtenstein.osm.pbf", "a name with spaces.osm.pbf")
    lines = add_layer(f"{file}|layername=lines")
    assert run("check", ROADS=lines).LINKS > 1000
    assert watched.last().flags["roads"] == file
    lines.setSubsetString("highway = 'primary'")
    with pytest.raises(QgsProcessingException, match="read whole"):
        run("check", ROADS=lines)


def test_a_population_raster_by_either_parameter(run, project, inputs):
    gdal.Rasterize("people.tif", inputs["DEMAND"], attribute="population", width=30, height=30)
    raster = project.addMapLayer(QgsRasterLayer("people.tif", "people"))
    given = {"ROADS": inputs["ROADS"], "STATIONS": inputs["STATIONS"]}
    expected = result("evaluate", roads=inputs["ROADS"], stations=inputs["STATIONS"], demand="people.tif")["plan"]
    for demand in [{"DEMAND": "people.tif"}, {"DEMAND": raster}, {"DEMAND_RASTER": raster.id()}]:
        assert run("evaluate", **given, **demand).summary["plan"] == expected
    with pytest.raises(QgsProcessingException, match="not both"):
        run("evaluate", **inputs, DEMAND_RASTER=raster)


def test_a_matrix_needs_no_roads(run, tmp_path):
    (tmp_path / "costs.csv").write_text("demand,a,b\nx,1,5\ny,2,9\n")
    done = run("plan", MATRIX="costs.csv", ADD=1, WITHIN="3", OUTPUT_DEMAND="TEMPORARY_OUTPUT")
    assert ids(done.summary) == ["a"]
    assert {row["id"]: row["cost"] for row in done.OUTPUT_DEMAND.getFeatures()} == {"x": 1, "y": 2}


def test_a_store_needs_no_roads_and_gives_its_report_later(run, inputs, town, tmp_path):
    assert run("ingest", STORE=tmp_path / "city.gpkg", **inputs).NETWORK_VERSION == 1
    done = run("plan", STORE="city.gpkg", ADD=2, CLOSE="all", OUTPUT="plan.gpkg")
    result("plan", config=town / "firesite.toml", add=2, close="all", output="expected.gpkg")
    assert contents("plan.gpkg", "stations") == contents("expected.gpkg", "stations")
    run("evaluate", STORE="city.gpkg")
    run("report", STORE="city.gpkg", RUN=done.RUN_ID, OUTPUT_REPORT=tmp_path / "again.html")
    firesite("report", done.RUN_ID, store="city.gpkg", report="expected.html")
    assert (tmp_path / "again.html").read_text() == (tmp_path / "expected.html").read_text()
