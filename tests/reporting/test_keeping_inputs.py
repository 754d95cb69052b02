"""No command, and no `Result.save`, removes, moves or replaces a file that its study has read."""

import json
import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import rcrisk
from rcrisk.base.document import to_yaml
from rcrisk.reporting import html
from tests.helpers import BEAM, CONFIGS, FAULTS, beam, cli


@pytest.fixture(autouse=True)
def quick_report(monkeypatch):
    monkeypatch.setattr(html, "render", lambda *arguments: {"report.html": "a report"})


def leave(folder, name, content):
    """Store an earlier result in `folder` that has a file of this name, and return its path."""
    replace(rcrisk.design(beam(), 100), _files={name: content}).save(folder)
    return folder / name


def spelt(path, how):
    if how == "link":
        (path.parents[1] / "link.yaml").symlink_to(path)
        return path.parents[1] / "link.yaml"
    if how == "linked folder":
        (path.parents[1] / "linked").symlink_to(path.parent)
        return path.parents[1] / "linked" / path.name
    return Path("o/../o", path.name) if how == "relative" else path


@pytest.mark.parametrize("how", ["absolute", "relative", "link", "linked folder"])
def test_an_earlier_result_that_was_read_stays(how, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = leave(tmp_path / "o", "beam.yaml", to_yaml(BEAM))
    result = rcrisk.design(spelt(path, how), 200)
    monkeypatch.chdir(tmp_path / "o")
    pickle.loads(pickle.dumps(result)).save(".")
    assert path.read_text() == to_yaml(BEAM)
    rcrisk.design(beam(), 300).save(".")  # from now on it is the user's
    assert path.exists()


def test_a_config_that_was_loaded_earlier_and_then_changed_stays(tmp_path):
    path = leave(tmp_path, "beam.yaml", to_yaml(BEAM))
    config = rcrisk.load(path, {"section.width": 350}).changed({"section.height": 650})
    rcrisk.design(config, 100)
    rcrisk.design(config, 200).save(tmp_path)
    assert path.exists()


def test_a_file_that_only_another_study_read_is_cleared_as_usual(tmp_path):
    path = leave(tmp_path, "beam.yaml", to_yaml(BEAM))
    rcrisk.design(path, 200)
    rcrisk.design(beam(), 200).save(tmp_path)
    assert not path.exists()


def test_a_result_with_the_name_of_an_input_gets_another(tmp_path, caplog):
    table = Path(shutil.copy(CONFIGS / "synthetic_mill.csv", tmp_path / "mill.csv"))
    before = table.read_bytes()
    for _ in range(2):
        written = replace(rcrisk.fit(table), _files={"mill.csv": "new"}).save(tmp_path)
    assert table.read_bytes() == before and (tmp_path / "mill-2.csv").read_text() == "new"
    assert written[0] == tmp_path / "mill-2.csv" and len(list(tmp_path.iterdir())) == 5
    assert "mill-2.csv" in caplog.text
    assert "mill-2.csv" in rcrisk.open_result(tmp_path).summary()["warnings"][-1]


def test_an_input_does_not_move_with_the_results_of_another_command(tmp_path):
    table = leave(tmp_path, "mill.csv", (CONFIGS / "synthetic_mill.csv").read_bytes())
    rcrisk.fit(table).save(tmp_path)
    assert table.exists() and (tmp_path / "design" / "summary.json").exists()


def test_an_input_among_results_that_were_set_aside_stays(tmp_path):
    table = leave(tmp_path / "design", "mill.csv", (CONFIGS / "synthetic_mill.csv").read_bytes())
    rcrisk.design(beam(), 200).save(tmp_path)
    rcrisk.fit(table).save(tmp_path)
    assert table.exists() and (tmp_path / "design-2" / "summary.json").exists()


@pytest.mark.parametrize("name", ["summary.json", "details.json", "report.html"])
def test_an_input_with_the_name_of_a_main_file_sends_the_results_to_a_subfolder(name, tmp_path):
    (tmp_path / name).write_text(json.dumps(BEAM))
    with pytest.raises(rcrisk.RunError, match=f"{name} was read by this run"):
        rcrisk.design(tmp_path / name, 200).save(tmp_path)
    assert json.loads((tmp_path / name).read_text()) == BEAM
    assert rcrisk.open_result(tmp_path / "new").summary()["command"] == "design"


def test_the_drawing_and_the_coefficients_that_a_config_names_stay(tmp_path):
    files = {
        "lines.dxf": (FAULTS / "lines.dxf").read_bytes(),
        "coefficients.yaml": "{model: mander, coefficients: {}}",
    }
    replace(rcrisk.design(beam(), 100), _files=files).save(tmp_path)
    changes = {
        "section.drawing.file": str(tmp_path / "lines.dxf"),
        "concrete.coefficients": str(tmp_path / "coefficients.yaml"),
    }
    for _ in range(2):  # the second time, the drawing is still in memory
        config = rcrisk.load(FAULTS / "lines.yaml", changes)
    rcrisk.export(config, to="opensees").save(tmp_path)
    assert all((tmp_path / name).exists() for name in files)


def test_an_import_keeps_its_model(tmp_path):
    (model,) = CONFIGS.glob("*.e2k")
    path = leave(tmp_path, model.name, model.read_bytes())
    rcrisk.import_model(path).save(tmp_path)
    assert path.exists()


@pytest.mark.slow
def test_a_schedule_run_on_its_own_results_can_be_repeated_and_reported(tmp_path):
    table = tmp_path / "schedule.csv"
    text = (
        "name,width,height,cover,top_bars,bottom_bars,materials\nK1,300,600,25,3x16,3x16,C30/S420\n"
    )
    table.write_text(text)
    for _ in range(2):
        done = cli("schedule", table, "--samples", 256, "--out", tmp_path)
        assert done.returncode == 0 and "is schedule-2.csv" in " ".join(done.stdout.split())
    assert cli("report", tmp_path).returncode == 0
    assert table.read_text() == text and not list(tmp_path.glob("*.bak"))
    assert "schedule-2.csv" in (tmp_path / "report.html").read_text("utf-8")
