"""Whole studies on the GPU's path, with the real PTX text executed on the CPU."""

import json
import os
import subprocess
import sys

import jax
import numpy as np
import pytest

import rcrisk
from rcrisk.runtime import checkpoint, gpu_check
from rcrisk.runtime.devices import choose_machine
from rcrisk.solving.batches import solve_samples
from tests import emulated
from tests.helpers import CONFIGS, ROOT, beam, cpu, without_timing
from tests.random_sections import random_models

pytestmark = pytest.mark.xdist_group("emulated")
SAMPLES = 20_001
ILLEGAL, NO_MEMORY = "INTERNAL: CUDA_ERROR_ILLEGAL_ADDRESS", "RESOURCE_EXHAUSTED: Out of memory"


def figures(summary):
    """All its numbers, but for those that are themselves differences of nearly equal ones."""
    leaves = jax.tree.leaves_with_path(without_timing(summary) | {"audit": None})
    named = {jax.tree_util.keystr(path): leaf for path, leaf in leaves}
    return {k: v for k, v in named.items() if not isinstance(v, str) and "mean_se" not in k}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("precision", "tolerance"), [("auto", 2e-5), ("float64", 1e-9), ("float32", 2e-4)]
)
def test_the_main_job_on_two_cards(precision, tolerance, tmp_path):
    options = ["--device", "gpu", "--samples", str(SAMPLES), "--precision", precision]
    command = ["-m", "rcrisk", "simulate", CONFIGS / "s420.yaml", "--json", "--out", tmp_path]
    done = subprocess.run(
        [*emulated.COMMAND, *command, *options],
        env=os.environ | {"JAX_NUM_CPU_DEVICES": "2"},
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-3000:]
    found = json.loads(done.stdout)
    expected = rcrisk.simulate(
        CONFIGS / "s420.yaml", samples=SAMPLES, precision=precision
    ).summary()
    assert (found["device"], found["engine"]) == ("gpu (2 x cpu)", "native")
    assert (found["precision"], found["warnings"]) == (precision, expected["warnings"])
    assert figures(found) == pytest.approx(figures(expected), rel=tolerance, abs=tolerance / 100)
    if precision == "auto":
        assert found["audit"]["samples"] == pytest.approx(expected["audit"]["samples"], abs=2)
        assert found["audit"]["worst_error"] < 1e-5


def test_a_kernel_with_tables_in_memory():
    model = jax.tree.map(lambda leaf: leaf[0], random_models("wall", "kent_park", 16))
    values = {"f_y": np.linspace(400, 500, 259)}
    with emulated.cards_installed():
        found = solve_samples(choose_machine("gpu"), model, values)[0]
    for column, expected in zip(found, solve_samples(cpu(), model, values)[0], strict=True):
        assert column.astype(float) == pytest.approx(expected.astype(float), rel=1e-9)


@pytest.fixture
def cards():
    """Its kernels are taken on trust, so that every launch is the study's own."""
    with emulated.cards_installed(sizes=(2**12,)) as cards, pytest.MonkeyPatch.context() as patch:
        patch.setattr(gpu_check, "verdict", lambda *_: gpu_check.Verdict(True, ""))
        yield cards


def simulated(device, **options):
    return rcrisk.simulate(beam(), samples=SAMPLES, device=device, **options).summary()


@pytest.mark.slow
def test_only_the_samples_go_to_the_card(cards):
    simulated("gpu", precision="float64")
    # Five batches are drawn, solved and tallied. The report's gradients and curves are the CPU's.
    assert len(cards.launches) == 5 * 3 and len({own.ptx_hash for own in cards.launches}) == 3


@pytest.mark.slow
@pytest.mark.parametrize("failing", [1, 13])
def test_the_cpu_goes_on_from_where_a_card_failed(cards, failing, monkeypatch):
    monkeypatch.setattr(checkpoint, "SECONDS_APART", 0)
    monkeypatch.setattr("rcrisk.runtime.devices.NATIVE_CPU_SIZES", (2**12,))
    cards.fail_launch(failing, ILLEGAL)
    seen = []
    found = simulated("gpu", progress=lambda done, _: seen.append(done))
    assert found["device"].startswith("cpu") and "ILLEGAL_ADDRESS" in found["warnings"][-1]
    assert seen == [4096, 8192, 12288, 16384, SAMPLES]
    assert figures(found) == pytest.approx(figures(simulated("cpu")), rel=2e-5, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("failures", "device"), [(1, "gpu"), (100, "cpu")])
def test_a_lack_of_memory_shrinks_the_calls_and_then_leaves_the_card(cards, failures, device):
    for number in range(1, failures + 1):
        cards.fail_launch(number, NO_MEMORY)
    found = simulated("gpu")
    assert found["device"].startswith(device)
    assert any("Out of memory" in line for line in found["warnings"]) == (device == "cpu")
    assert min(launch.threads for launch in cards.launches) <= 1024
    assert figures(found) == pytest.approx(figures(simulated("cpu")), rel=2e-5, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["map", "nuts"])
def test_a_calibration_outlives_its_card(cards, method):
    changes = {"calibration": {"method": method, "draws": 20, "warmup": 20, "folds": 0}}
    config = rcrisk.load(CONFIGS / "calibrate.yaml", changes)
    cards.fail_launch(2, ILLEGAL)
    found, expected = (rcrisk.calibrate(config, device=own).summary() for own in ("gpu", "cpu"))
    assert "ILLEGAL_ADDRESS" in found["warnings"][-1]
    for name, coefficient in expected["coefficients"].items():
        assert found["coefficients"][name]["value"] == pytest.approx(coefficient["value"], rel=1e-4)


@pytest.mark.slow
def test_a_building_launches_once_for_each_section(tmp_path):
    header = "member,size,cover,total_bars,hoops,materials,axial,length"
    (table := tmp_path / "members.csv").write_text(
        f"{header}\ncolumn,400x500,30,8x22,8/200,C30/S420,800,2000\n"
    )
    with emulated.cards_installed(sizes=(256, 512, 1024)) as cards:
        found, expected = (
            rcrisk.check_building(table, proposals=False, samples=600, device=device).summary()
            for device in ("gpu", "cpu")
        )
    assert found["checks"][0]["probability"] == pytest.approx(expected["checks"][0]["probability"])
    # The column is bent about each of its two axes. Each has a kernel, which is checked first.
    assert [launch.threads for launch in cards.launches] == [384, 1024, 384, 1024]


@pytest.fixture
def script(monkeypatch, tmp_path):
    """scripts/check_gpu.py, with short runs."""
    monkeypatch.syspath_prepend(ROOT / "scripts")
    import check_gpu

    shortened = tmp_path / "shortened.py"
    shortened.write_text(
        f"import json, sys; sys.path.insert(0, {str(ROOT / 'scripts')!r}); import gpu_jobs as j\n"
        "j.SAMPLES, j.FIRST_RUN, j.SECONDS_TIMED = 2**14, 2**14, 0\n"
        "print(json.dumps((j.JOBS | {'machine': j.machine})[sys.argv[1]]()))"
    )
    monkeypatch.setattr(check_gpu, "COMMAND", [*emulated.COMMAND, shortened])
    monkeypatch.chdir(ROOT)
    return check_gpu


@pytest.mark.slow
def test_the_script_for_a_card(script, tmp_path):
    passed = script.check(["beam", "building", "speed"], tmp_path / "found.json", at_once=1)
    found = json.loads((tmp_path / "found.json").read_text())
    assert passed and list(found) == ["machine", "beam", "building", "speed"], found
    assert found["beam"]["audit"]["samples"] > 100 and found["speed"]["sections_a_minute"] > 0


def test_the_script_lists_what_it_had_no_time_for(script, tmp_path, monkeypatch):
    passes = [sys.executable, "-c", """print('{"passed": true}')"""]
    monkeypatch.setattr(script, "COMMAND", passes)
    monkeypatch.setattr(script, "SPEEDS_END", 0)
    assert not script.check(["beam", "speed"], tmp_path / "found.json", at_once=2)
    found = json.loads((tmp_path / "found.json").read_text())
    assert found["beam"]["passed"] and "not finished" in found["speed"]["error"]
