"""Runs the same samples on a GPU and on the CPU, and prints the verdict as JSON."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from rcrisk.config.loading import load
from rcrisk.mechanics.capacity import Capacity
from rcrisk.members.member import Member
from rcrisk.runtime import devices
from rcrisk.runtime.gpu_check import Verdict
from rcrisk.runtime.machine import Machine
from rcrisk.solving import monte_carlo
from rcrisk.solving.batches import capacity_derivatives, rows, solve_models
from rcrisk.studies.sampling import problem_of

# More than the smallest call holds, and no multiple of a block of threads.
_SAMPLES = 4500
_HOOPS = {"diameter": 10, "spacing": 100}
# Between them they have strips, discs and polygons, short and long tables, and every sampler.
_TRIALS: list[tuple[dict[str, Any], str, str, str]] = [
    (
        {"width": 300, "height": 600, "bars": {"top": "2x22", "bottom": "4x22"}},
        "kent_park",
        "sobol",
        "float64",
    ),
    ({"shape": "circle", "diameter": 500, "bars": {"ring": "14x20"}}, "mander", "lhs", "float64"),
    (
        {"width": 400, "height": 400, "bars": {"top": "3x20", "bottom": "3x20"}},
        "mander",
        "random",
        "float32",
    ),
    (
        # Its uneven cover makes it a polygon.
        {"width": 400, "height": 500, "cover_left": 45, "bars": {"top": "3x20", "bottom": "3x20"}},
        "kent_park",
        "sobol",
        "float64",
    ),
]
_TOLERANCES = {"float64": 1e-5, "float32": 2e-3}


def _results(machine: Machine, member: Member, nominal: Capacity) -> dict[str, np.ndarray]:
    tally, draws = monte_carlo.run(machine, problem_of(member, nominal), _SAMPLES, _SAMPLES)
    gradients = capacity_derivatives(machine, member.model, rows(draws.values, slice(200)))
    spreads = [column.std() for column in draws.values.values()]
    return {
        "samples": np.array([column / column.mean() for column in draws.values.values()]),
        "statuses": draws.capacity.status,
        "peak moments": draws.capacity.M_p,
        "mean curvatures": np.array([draws.capacity.curvature_ultimate.mean(dtype=float)]),
        "counts": np.r_[tally.outcomes.sum(0), tally.moment.counts.sum(), tally.solved.sum()],
        "sums": np.array([tally.moment.total.sum() / _SAMPLES + 1, tally.moment.most.max()]),
        "gradients": 1 + gradients.mean(0) * spreads / nominal.M_p,
    }


def differences(machine: Machine) -> Iterator[str]:
    """What `machine` gets wrong, if the native engine on the CPU is right."""
    for section, law, sampler, precision in _TRIALS:
        config = {
            "section": section | {"cover": 25, "hoops": _HOOPS},
            "concrete": {"class": "C30", "model": law},
            "steel": {"grade": "S420"},
            "load": {"axial": 300},
            "simulation": {"sampler": sampler},
        }
        member, cpu = load(config).member, devices.choose_machine("cpu", precision)
        nominal = rows(solve_models(cpu, [member.model]), 0)
        found = _results(machine.in_precision(precision), member, nominal)
        for name, expected in _results(cpu, member, nominal).items():
            tolerance = _TOLERANCES[precision] * (expected.dtype.kind == "f")
            if not np.allclose(found[name], expected, rtol=tolerance, atol=0):
                yield f"{name} of a {law} {member.settings.section.name} in {precision}"


def judge(machine: Machine) -> Verdict:
    try:
        wrong = next(differences(machine), None)
    except Exception as error:  # any failure at all is the answer that was asked for
        busy = "memory" in str(error).lower()
        return Verdict(False, f"the GPU check failed: {str(error).strip()[:200]}", not busy)
    if wrong:
        return Verdict(False, f"the GPU and the CPU differ in the {wrong}")
    return Verdict(True, "the GPU's kernels agree with the CPU's")


if __name__ == "__main__":
    verdict = Verdict(False, "a second process could not use the GPU, to check it", lasting=False)
    if cards := tuple(devices.gpus()):
        verdict = judge(Machine(cards, "float64", "native", devices.GPU_SIZES))
    print(json.dumps(verdict._asdict()))
