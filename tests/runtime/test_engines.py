"""Choosing an engine, falling back, and the solver inside a user's own JAX program."""

import json
import os

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import rcrisk
from rcrisk.runtime import cpu_machine, recipes
from rcrisk.runtime.native import Unavailable, ffi, scalars
from rcrisk.solving import embedded
from rcrisk.solving.batches import solve_samples
from tests.helpers import CONFIGS, beam, cli, cpu, without_timing


def numbers(tree):
    return [leaf for leaf in jax.tree.leaves(without_timing(tree)) if not isinstance(leaf, str)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "study",
    [
        lambda engine: rcrisk.simulate(
            beam({"simulation.sampler": "lhs"}), samples=3001, engine=engine
        ),
        lambda engine: rcrisk.estimate_reliability(
            CONFIGS / "flexure.yaml", method="form", engine=engine
        ),
        lambda engine: rcrisk.calibrate(CONFIGS / "calibrate.yaml", engine=engine),
    ],
    ids=["simulate", "reliability", "calibrate"],
)
def test_both_engines_give_the_same_study(study):
    native, xla = (study(engine).summary() for engine in ("native", "xla"))
    assert (native["engine"], xla["engine"]) == ("native", "xla")
    assert numbers(xla) == pytest.approx(numbers(native), rel=1e-6, abs=1e-9)


@pytest.mark.falls_back
@pytest.mark.slow
def test_an_unknown_primitive_sends_the_study_to_xla_with_a_warning(monkeypatch):
    config = beam(sweep={"load.axial": [0, 500]})
    expected = rcrisk.sweep(config).summary()
    monkeypatch.setattr(cpu_machine, "_kernel", cpu_machine._kernel.__wrapped__)
    monkeypatch.setattr(recipes, "recipe_of", lambda parts: None)
    monkeypatch.delitem(scalars.RULES, "sqrt")
    found = rcrisk.sweep(config).summary()
    assert (expected["engine"], found["engine"]) == ("native", "xla")
    assert found["warnings"][-1].startswith("XLA was used") and "'sqrt'" in found["warnings"][-1]
    assert numbers(found) == pytest.approx(numbers(expected), rel=1e-9)
    with pytest.raises(rcrisk.RunError, match=r"'sqrt'\. Use --engine xla"):
        rcrisk.sweep(config, engine="native")


@pytest.mark.slow
def test_the_command_without_llvmlite(tmp_path):
    (tmp_path / "llvmlite.py").write_text("raise OSError('no shared library')")
    broken = {"env": os.environ | {"PYTHONPATH": str(tmp_path)}}
    done = cli(
        "section", CONFIGS / "s420.yaml", "--out", tmp_path / "out", "--lang", "tr", **broken
    )
    assert done.returncode == 0 and "XLA kullanıldı" in done.stdout + done.stderr
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["engine"] == "xla"
    assert "no shared library" in json.loads(cli("doctor", "--json", **broken).stdout)["engine"]


def test_an_engine_that_does_not_exist():
    with pytest.raises(rcrisk.InputError, match="Did you mean 'native'"):
        rcrisk.simulate(beam(), engine="nativ")


@pytest.mark.slow
def test_the_public_function_under_jit_vmap_and_grad():
    """Bad samples get a status, and leave the others' values and gradients alone."""
    model, traces = rcrisk.section_model(beam()), []

    @jax.jit
    @jax.vmap
    def run(f_y, axial):
        traces.append(1)

        def outputs(f_y):
            got = rcrisk.capacity(model, {"f_y": f_y, "axial": axial})
            return got.M_p + got.ductility, got.status

        return jax.value_and_grad(outputs, has_aux=True)(f_y)

    with jax.enable_x64(True):
        f_y, axial = (
            np.array([420, 420.1, 419.9, -5, np.nan, 420, 420]),
            np.array([0, 0, 0, 0, 0, 1e5, -1e4]),
        )
        run(f_y + 1, axial)
        (value, status), slope = jax.device_get(run(f_y, axial))
    assert [rcrisk.STATUSES[code] for code in status] == ["ok"] * 3 + ["invalid_input"] * 2 + [
        "axial_overload"
    ] * 2
    assert slope[0] == pytest.approx((value[1] - value[2]) / 0.2, rel=1e-4)
    assert value[3:].tolist() == slope[3:].tolist() == [0] * 4
    assert len(traces) == 1


@pytest.mark.slow
@pytest.mark.parametrize("x64", [True, False])
def test_the_public_function_under_nested_vmaps(x64):
    """The outer axis is over models, the inner one over a value, and one value is the same."""
    models = [rcrisk.section_model(beam({"section.bars.top": f"{n}x22"})) for n in (2, 3, 4)]
    loads = np.linspace(0, 900, 5)

    def along_loads(model):
        return jax.vmap(lambda n: rcrisk.capacity(model, {"axial": n, "f_y": 450}).M_p)(loads)

    with jax.enable_x64(x64):
        found = jax.vmap(along_loads)(jax.tree.map(lambda *leaves: jnp.array(leaves), *models))
        alone = rcrisk.capacity(models[0], {"f_y": 450}).M_p
    values = {"axial": loads, "f_y": np.full(5, 450.0)}
    expected = np.array([solve_samples(cpu(), model, values)[0].M_p for model in models])
    assert found.dtype == ("float64" if x64 else "float32")
    assert np.r_[alone, found.ravel()] == pytest.approx(
        np.r_[expected[0, 0], expected.ravel()], rel=1e-12 if x64 else 1e-5
    )


@pytest.mark.slow
def test_the_public_function_needs_no_native_kernel_on_a_gpu_or_when_told():
    model = rcrisk.section_model(beam())

    def program(platform, engine):
        peak = jax.jit(
            jax.vmap(lambda f_y: rcrisk.capacity(model, {"f_y": f_y}, engine=engine).M_p)
        )
        return peak.trace(np.ones(4)).lower(lowering_platforms=(platform,)).as_text()

    assert "@rcrisk_" in program("cpu", "auto")
    assert "custom_call" not in program("cuda", "auto") + program("cpu", "xla")


def test_the_public_function_can_be_exported():
    model = rcrisk.section_model(beam())
    exported = jax.export.export(jax.jit(lambda f_y: rcrisk.capacity(model, {"f_y": f_y}).M_p))
    text = exported(np.float32(420)).mlir_module()
    assert "while" in text and "@rcrisk_" not in text


@pytest.mark.slow
def test_one_model_serves_both_precisions_and_needs_no_jit():
    model = rcrisk.section_model(beam())
    with jax.enable_x64(True):
        traced = jax.jit(lambda: rcrisk.capacity(model).M_p + rcrisk.stresses(model, 0.0)["core"])
        traced.trace()
    with jax.disable_jit():
        stepwise = rcrisk.capacity(model, {"f_y": 420.0}).M_p
    # As commit 66114db found it.
    assert [stepwise, rcrisk.capacity(model).M_p] == pytest.approx([390.8] * 2, abs=0.05)
    assert rcrisk.stresses(model, 0.001)["steel"] == pytest.approx(200)


def test_the_public_function_warns_when_it_falls_back(monkeypatch):
    def refuse(_):
        raise Unavailable("a reason")

    monkeypatch.setattr(ffi, "embedded", refuse)
    monkeypatch.setattr(embedded, "_kernel", embedded._kernel.__wrapped__)
    model = rcrisk.section_model(beam({"concrete.model": "hognestad", "steel.buckling": True}))
    with pytest.warns(RuntimeWarning, match="uses XLA.*a reason"):
        assert "while" in str(jax.make_jaxpr(rcrisk.capacity)(model))
