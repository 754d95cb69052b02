"""Exported scripts are run by OpenSeesPy, and hinge tables are read back."""

import ast
import csv
import json
import os
import subprocess
import sys

import pytest

import rcrisk
from tests.helpers import CONFIGS, beam, cli
from tests.mechanics.test_cycles import CASES


def script(config, folder):
    result = rcrisk.export(config, "opensees")
    (folder / "section.py").write_text(result._files["section.py"], "utf-8")
    return result.summary()


def run(folder, *arguments):
    tried = subprocess.run(
        [sys.executable, "-c", "import openseespy.opensees"], capture_output=True
    )
    if tried.returncode and not os.environ.get("CI"):
        pytest.skip("OpenSeesPy is not installed")
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, cwd=folder)
    assert done.returncode == 0, done.stderr[-2000:]
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("s420", {}),
        ("s420", {"load.bending": "hogging", "load.axial": 300}),
        *(
            pytest.param(*both, marks=pytest.mark.slow)
            for both in (
                ("tee_beam", {"steel.buckling": True}),
                ("circular_column", {}),
                ("core_wall", {}),
            )
        ),
    ],
)
def test_opensees_finds_the_same_moments(name, changes, tmp_path):
    summary = script(rcrisk.load(CONFIGS / f"{name}.yaml", changes), tmp_path)
    found, nominal = run(tmp_path, "section.py"), summary["nominal"]
    assert found["complete"] and "dissipate no energy" in summary["warnings"][0]
    expected = nominal["M_p"], nominal["M_ultimate"]
    assert (found["M_p"], *found["M_reversals"]) == pytest.approx(expected, rel=2e-3)


def test_a_cyclic_script_meets_the_reference(tmp_path):
    script(CASES[8]["config"], tmp_path)
    assert run(tmp_path, "section.py")["M_reversals"] == pytest.approx(
        CASES[8]["expected"]["M_reversals"], rel=5e-3
    )


def test_opensees_overshoots_after_a_small_reversal_and_a_warning_says_so(tmp_path):
    def exported(turns):
        summary = script(rcrisk.load(CASES[8]["config"], {"cyclic.curvatures": turns}), tmp_path)
        warns = any("small reversal" in warning for warning in summary["warnings"])
        own = summary["nominal"]["cyclic"]["M_reversals"][-1]
        return own, run(tmp_path, "section.py")["M_reversals"][-1], warns

    own, theirs, warns = exported([0.05, -0.05, -0.01, -0.0103, 0])
    _, theirs_without_it, warns_without_it = exported([0.002, -0.002, 0.002, 0.05, -0.05, 0])
    assert own == pytest.approx(theirs_without_it, rel=5e-3) and theirs > 1.1 * own
    assert warns and not warns_without_it


def test_y_is_up_in_hogging_too_and_the_title_stays_text(tmp_path):
    title = '"""\nraise SystemExit(3)  # $AXIAL Ğ \\'
    script(beam({"load.bending": "hogging", "title": title}), tmp_path)
    tree = ast.parse((tmp_path / "section.py").read_text("ascii"))
    values = {
        n.targets[0].id: ast.literal_eval(n.value) for n in tree.body if isinstance(n, ast.Assign)
    }
    assert values["TITLE"] == title
    bars = {round(y): round(area) for index, y, area in values["FIBRES"] if index == 2}
    assert bars == {256: 760, -256: 1521}
    assert sum(area for index, _, area in values["FIBRES"] if index < 2) == pytest.approx(180_000)


@pytest.mark.slow
@pytest.mark.xdist_group("hinges")
def test_the_hinge_table_has_sagging_positive(tmp_path):
    def hinge(way):
        config = rcrisk.load(CONFIGS / "s420.yaml", {"hinge.shear_span": 2500, "load.bending": way})
        return rcrisk.analyse_section(config).summary()["hinge"]

    sets = "--set", "hinge.shear_span=2500", "--set", "load.bending=hogging"
    done = cli("export", CONFIGS / "s420.yaml", "--to", "hinge", *sets, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    with (tmp_path / "results" / "s420-hinge" / "hinge.csv").open() as file:
        points = {line["point"]: line for line in csv.DictReader(file)}
    assert [*points][:9] == ["E-", "D-", "C-", "B-", "A", "B", "C", "D", "E"]
    for mark, sign, own in (("", 1, hinge("sagging")), ("-", -1, hinge("hogging"))):
        assert float(points[f"B{mark}"]["moment"]) == pytest.approx(sign * own["M_yield"])
        for name, level in (
            ("C", "collapse"),
            ("IO", "limited"),
            ("LS", "controlled"),
            ("CP", "collapse"),
        ):
            turn = float(points[name + mark]["plastic_rotation"])
            assert turn == pytest.approx(sign * own["theta_p"][level])
    assert points["E"]["source"] == "assumed"


def test_what_cannot_be_exported():
    with pytest.raises(rcrisk.InputError, match="Did you mean 'opensees'"):
        rcrisk.export(beam(), "opensee")
    with pytest.raises(rcrisk.InputError, match=r"hinge\.shear_span: missing"):
        rcrisk.export(beam(), "hinge")
