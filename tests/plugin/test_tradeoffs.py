"""Fronts, sweeps, comparisons and planning again, through their dialogs."""

from support.program import result


def test_a_second_objective_gives_the_front_and_its_layers(run, project, inputs, town):
    layers = {"OUTPUT_FRONT_SITES": "TEMPORARY_OUTPUT", "OUTPUT_WHAT_IFS": "TEMPORARY_OUTPUT"}
    done = run("plan", load=True, **inputs, **layers, ADD=3, OBJECTIVE=1, SECOND_OBJECTIVE="mean", PICK=2)
    expected = result("plan", config=town / "firesite.toml", add=3, objective="max,mean", pick=2)
    assert done.summary["front"] == expected["front"] and done.PICKED == 2
    (sites,) = project.mapLayers().values()
    assert "In every plan" in [item.label() for item in sites.renderer().legendSymbolItems()]


def test_sweep_and_compare_take_lists(run, inputs):
    assert len(run("sweep", **inputs, ADD="1-3").summary["sweep"]["steps"]) == 3
    assert run("sweep", **inputs, ADD=1, VARY="speed=25,50").summary["sweep"]["flag"] == "speed"
    compared = run("compare", **inputs, ADD=2, RUNS=2, EVALUATIONS=100, VARY="algorithm=tabu; tenure=1,5")
    assert [entry["parameters"] for entry in compared.summary["comparison"]["entries"]] == [
        {"tenure": 1},
        {"tenure": 5},
    ]


def test_an_alert_is_logged_and_the_results_still_come(run, project, inputs, town, tmp_path):
    store, slower = tmp_path / "store.gpkg", f"{town}/roads.gpkg|subset=speed < 45"
    run("plan", **inputs, STORE=store, ADD=1)
    fields = {"ONEWAY_FIELD": "oneway", "SPEED_FIELD": "speed"}
    changed = run("ingest", STORE=store, ROADS=slower, **fields, OUTPUT_ROAD_CHANGES="TEMPORARY_OUTPUT")
    assert changed.OUTPUT_ROAD_CHANGES.featureCount() >= changed.REMOVED > 0
    done = run("replan", STORE=store, ALERT_ABOVE="1%", OUTPUT_REPLAN_DEMAND="TEMPORARY_OUTPUT")
    assert done.summary["replan"]["alert"]["raised"] and done.KEPT_MEAN > done.BEFORE_MEAN
    assert done.OUTPUT_REPLAN_DEMAND.featureCount() > 0
