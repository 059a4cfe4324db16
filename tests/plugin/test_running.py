"""Finding the program, following it, stopping it, and passing its words on."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest
from qgis.core import QgsProcessingAlgRunnerTask, QgsProcessingContext, QgsProcessingException
from qgis.PyQt.QtCore import QEventLoop

from support.layers import line, point, write
from support.program import PROGRAM, firesite, result


@pytest.fixture
def setting(application):
    from processing.core.ProcessingConfig import ProcessingConfig

    yield lambda path: ProcessingConfig.setSettingValue("FIRESITE_PROGRAM", str(path))
    ProcessingConfig.setSettingValue("FIRESITE_PROGRAM", "")


def test_the_setting_beats_the_variable_which_beats_path(run, setting, watched, log, inputs, monkeypatch, tmp_path):
    def program():
        run("check", ROADS=inputs["ROADS"])
        return (
            [line for line in log.textLog().splitlines() if " check --roads" in line][-1].split(" check ")[0].strip('"')
        )

    monkeypatch.setenv("PATH", str(watched.script.parent))
    monkeypatch.delenv("FIRESITE_BIN")
    assert program() == str(watched.script)
    monkeypatch.setenv("FIRESITE_BIN", PROGRAM)
    assert program() == PROGRAM
    setting(shutil.copy(watched.script, tmp_path / "chosen"))
    assert program() == str(tmp_path / "chosen")


def test_a_program_that_is_nowhere(run, inputs, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("FIRESITE_BIN")
    with pytest.raises(QgsProcessingException, match="not found.*on PATH.*cargo install"):
        run("plan", **inputs, ADD=1)


@pytest.mark.parametrize(("says", "message"), [("firesite 99.0.0", "does not fit"), ("hello", "no working firesite")])
def test_a_program_of_another_version_or_kind(run, watched, inputs, says, message):
    watched.script.write_text(f"#!/bin/sh\necho {says}\n")
    with pytest.raises(QgsProcessingException, match=message):
        run("plan", **inputs, ADD=1)


def test_the_error_is_the_commands_own(run, inputs, town):
    with pytest.raises(QgsProcessingException) as failure:
        run("plan", **{**inputs, "WEIGHT_FIELD": "people"}, ADD=1)
    said = firesite("plan", config=town / "firesite.toml", weight_field="people", add=1, exit_code=2).stderr
    assert said.strip().split("]: ", 1)[1].split() == str(failure.value).split()


def test_a_wrong_argument_is_explained(run, inputs):
    with pytest.raises(QgsProcessingException, match="(?s)'fastest'.*mean, max"):
        run("plan", **inputs, ADD=1, OBJECTIVE="fastest")


def test_progress_only_advances_and_warnings_reach_the_log(run, log):
    roads = write("roads.gpkg", line((0, 0), (900, 0)))
    stations = write("stations.gpkg", (point(0, 0), {"id": "twin"}), (point(900, 0), {"id": "twin"}))
    (warning,) = run("evaluate", ROADS=roads, STATIONS=stations).summary["warnings"]
    assert warning["message"] in log.textLog()
    assert log.steps == sorted(log.steps) and len(log.steps) > 3 and log.steps[-1] == 100


def test_a_background_task_reads_a_scratch_layer(application, add_layer, project, log, inputs, town):
    """The dialog and batch mode run an algorithm on another thread than its layers'."""
    stations = add_layer("Point?crs=EPSG:4326&field=id:string&field=name:string", "memory")
    stations.dataProvider().addFeatures(add_layer(inputs["STATIONS"]).getFeatures())
    context, loop, outcome = QgsProcessingContext(), QEventLoop(), {}
    context.setProject(project)
    algorithm = application.processingRegistry().algorithmById("firesite:evaluate")
    parameters = {**inputs, "STATIONS": stations.id(), "OUTPUT_STATIONS": "TEMPORARY_OUTPUT"}
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    task.executed.connect(lambda _, outputs: (outcome.update(outputs), loop.quit()))
    application.taskManager().addTask(task)
    loop.exec()
    assert outcome["MEAN"] == result("evaluate", config=town / "firesite.toml")["plan"]["metrics"]["mean"]
    assert context.getMapLayer(outcome["OUTPUT_STATIONS"]).featureCount() == 4


def test_cancel_ends_the_child_and_leaves_everything_as_it_was(run, watched, log, inputs, monkeypatch, tmp_path):
    run("plan", **inputs, ADD=1, STORE="city.gpkg", OUTPUT_REPORT="plan.html")
    # Nobody ever writes to this pipe, so only Cancel can end the command that reads it.
    os.mkfifo("endless.csv")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    before = sorted(tmp_path.iterdir()), Path("plan.html").read_bytes()
    log.on_activity = lambda activity: log.cancel()
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        outputs = {"OUTPUT_REPORT": "plan.html", "OUTPUT_STATIONS": "sites.gpkg", "OUTPUT": "all.gpkg"}
        run("plan", MATRIX="endless.csv", ADD=2, STORE="city.gpkg", **outputs)
    with pytest.raises(ProcessLookupError):
        os.kill(watched.last().pid, 0)
    left = sorted(path for path in tmp_path.iterdir() if not path.name.endswith(("-wal", "-shm")))
    assert (left, Path("plan.html").read_bytes()) == before
    assert result("runs", "show", store="city.gpkg")["run_id"] == 1
