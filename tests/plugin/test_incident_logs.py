"""A log is analysed from a dialog, and its calibration and a standard reach the map."""

from pathlib import Path

from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsVectorLayer
from qgis.PyQt.QtCore import QSize

from support.program import result

TEMPORARY = {f"OUTPUT_{name}": "TEMPORARY_OUTPUT" for name in ["WORKLOADS", "INCIDENTS", "AUDIT", "HEAT"]}


def painted(layer):
    """How many of the legend's colours show on a map of the layer."""
    layer.setOpacity(1)
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setExtent(layer.extent())
    settings.setOutputSize(QSize(500, 500))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    image.save(f"{layer.name()}.png")
    shown = {image.pixelColor(x, y).name() for x in range(0, 500, 3) for y in range(0, 500, 3)}
    return len(shown & {item.symbol().color().name() for item in layer.renderer().legendSymbolItems()})


def test_a_log_loads_as_styled_layers_and_its_calibration_serves_a_later_run(run, project, inputs, town, tmp_path):
    log, store = town / "incidents.csv", tmp_path / "store.gpkg"
    outputs = run("incidents", True, **inputs, **TEMPORARY, INCIDENTS=log, STORE=store, OUTPUT_REPORT="log.html")
    direct = result("incidents", config=town / "firesite.toml", incidents=log)
    assert outputs.summary["incidents"] == direct["incidents"]
    assert direct["incidents"]["count"] == outputs.COUNT
    assert direct["calibration"]["time_model"] == outputs.TIME_MODEL
    assert "Calibration" in Path("log.html").read_text()

    (group,) = project.layerTreeRoot().children()
    assert [node.name() for node in group.children() if node.isVisible()] == ["Stations' workloads", "Heat map"]
    heat, points = (painted(project.mapLayersByName(name)[0]) for name in ["Heat map", "Incidents"])
    assert heat == 5 and points >= 2
    later = run("evaluate", STORE=store, TIME_MODEL="calibrated")
    assert later.summary["settings"]["time-model"] == outputs.TIME_MODEL


def test_a_delimited_text_layer_gives_what_its_file_does(run, add_layer, town):
    log = town / "incidents.csv"
    layer = add_layer(f"{log.as_uri()}?xField=lon&yField=lat&crs=EPSG:4326", "delimitedtext")
    found, direct = run("incidents", INCIDENTS=layer).summary["incidents"], result("incidents", incidents=log)
    assert all(found[key] == direct["incidents"][key] for key in ["count", "located", "by_hour", "response"])


def test_the_compliance_layer_comes_only_with_a_standard(run, inputs):
    assert not hasattr(run("evaluate", **inputs, OUTPUT_COMPLIANCE="none.gpkg"), "OUTPUT_COMPLIANCE")
    outputs = run("evaluate", **inputs, STANDARD="agbf", OUTPUT_COMPLIANCE="met.gpkg")
    assert painted(QgsVectorLayer(outputs.OUTPUT_COMPLIANCE, "Compliance")) >= 2
    assert outputs.STANDARD_MET is outputs.summary["standard"]["passed"]
