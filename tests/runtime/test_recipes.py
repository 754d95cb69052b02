"""A kernel is found before it is traced, unless anything that it is made from has changed."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import partial

import jax
import numpy as np
import pytest

import rcrisk
from rcrisk.mechanics.capacity import search, solve
from rcrisk.mechanics.model import padded
from rcrisk.runtime import recipes
from rcrisk.runtime.machine import signature_of
from rcrisk.runtime.native import llvm
from rcrisk.solving.batches import directional_derivative
from rcrisk.solving.population import draw
from tests.helpers import CONFIGS, ROOT, beam, cpu


def recipe(changes=None, function=solve, precision="float64", target=None, layers=0):
    model = cpu(precision).cast(padded(beam(changes).member.model, layers))
    parts = function, signature_of((model,), (np.ones(1),))[1], target or llvm.host()
    return recipes.recipe_of(parts)


def test_a_changed_number_has_the_same_recipe():
    assert recipe() is not None
    assert recipe({"section.width": 350, "concrete.class": "C40", "load.axial": 90}) == recipe()


def test_each_static_part_has_its_own_recipe():
    found = [
        recipe(),
        recipe({"concrete.model": "mander"}),
        recipe({"concrete.model": "tbdy"}),
        recipe({"steel.buckling": True}),
        recipe({"method": "stress_block"}),
        recipe({"load.angle": 30}),
        recipe(layers=8),
        recipe(precision="float32"),
        recipe(function=draw),
        recipe(function=directional_derivative("M_p")),
        recipe(function=directional_derivative("ductility")),
        recipe(function=partial(solve, wanted=True)),
        recipe(function=partial(solve, wanted=False)),
        recipe(target=llvm.host()._replace(processor="another")),
        recipe(target=llvm.host()._replace(features="+another")),
    ]
    assert None not in found and len(set(found)) == len(found)


@pytest.mark.parametrize("library", ["jax", "jaxlib", "llvmlite", "numpy", "scipy"])
def test_each_library_counts(library, monkeypatch):
    before = recipe()
    monkeypatch.setattr(sys.modules[library], "__version__", "99")
    assert recipe() not in (before, None)


def test_a_setting_for_tracing_counts():
    before = recipe()
    with jax.numpy_dtype_promotion("strict"):
        assert recipe() not in (before, None)


def test_code_from_outside_the_package_has_no_recipe():
    assert recipe(function=lambda model, x: x) is None
    assert recipe(function=partial(solve, wanted=object())) is None
    assert recipe(function=search) is None  # what a jitted function wraps cannot be seen
    model = beam().member.model
    outside = replace(model, law=replace(model.law, cover=lambda concrete: None))
    assert recipes.recipe_of((jax.tree.structure(outside),)) is None


@pytest.mark.slow
def test_a_users_law_is_not_taken_for_an_earlier_one_of_its_name(own_registries):
    def mean_with(power):
        def stress(strain, bar):
            along = (strain - bar.eps_sh) / (bar.eps_su - bar.eps_sh)
            return bar.f_y + (bar.f_su - bar.f_y) * along**power

        rcrisk.register("steel", "own", stress=stress, source="a test")
        assert recipe({"steel.model": "own"}) is None
        return rcrisk.analyse_section(beam({"steel.model": "own"})).summary()["M_p"]

    straight = rcrisk.analyse_section(beam({"steel.model": "trilinear"})).summary()["M_p"]
    assert mean_with(1) == pytest.approx(straight, rel=1e-6) and mean_with(2) < 0.99 * straight


@pytest.mark.skipif(os.name == "nt", reason="Windows gives links only to an administrator")
def test_there_is_no_recipe_once_the_folder_has_been_swapped(tmp_path):
    for release in ("old", "new"):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "rcrisk", tmp_path / release / "rcrisk", ignore=ignored)
    (tmp_path / "current").symlink_to("old")
    program = (
        "import os; from rcrisk.runtime.recipes import recipe_of; before = recipe_of(());"
        "os.remove('current'); os.symlink('new', 'current'); print(bool(before), recipe_of(()))"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "current")}
    command = [sys.executable, "-c", program]
    assert subprocess.check_output(command, cwd=tmp_path, env=environment).split() == [
        b"True",
        b"None",
    ]


# Prints how many functions were traced, and the nominal M_p.
PROGRAM = """
import json, pathlib, sys, jax, rcrisk
from rcrisk.cli import main
traced = []
jax.monitoring.register_event_duration_secs_listener(
    lambda event, *_, **__: traced.append(event) if "/compile/" in event else None)
make_jaxpr = jax.make_jaxpr
jax.make_jaxpr = lambda *a, **k: traced.append(a) or make_jaxpr(*a, **k)
if len(sys.argv) > 2:
    import rcrisk.studies.simulate.run, rcrisk.materials.concrete.kent_park as law
    pathlib.Path(law.__file__).write_text(sys.argv[2])
sys.argv[1:] = ["simulate", sys.argv[1], "--samples", "20000", "--out", "out"]
try:
    main()
finally:
    print(len(traced), json.load(open("out/summary.json"))["nominal"]["M_p"])
"""


@pytest.mark.slow
def test_a_second_run_traces_nothing_and_changed_source_is_never_stale(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "rcrisk", tmp_path / "rcrisk", ignore=ignored)
    law = tmp_path / "rcrisk" / "materials" / "concrete" / "kent_park.py"
    published = law.read_text("utf-8")
    stronger = published.replace("K = 1 + shape_factor", "K = 1.5 + shape_factor")
    assert stronger != published
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "PYTHONUTF8": "1"}

    def run(*written_meanwhile):
        command = [sys.executable, "-c", PROGRAM, CONFIGS / "s420.yaml", *written_meanwhile]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )
        traced, M_p = done.stdout.splitlines()[-1].split()
        return int(traced) > 0, float(M_p)

    assert run() == (True, pytest.approx(390.8, abs=0.05))
    assert run() == (False, pytest.approx(390.8, abs=0.05))
    # This run has the old law in memory, and must not store it under the new source's name.
    assert run(stronger) == (True, pytest.approx(390.8, abs=0.05))
    traced, M_p = run()
    assert traced and abs(M_p - 390.8) > 1
