"""Calibrate each law on a table of tests, and time a gradient and a NUTS run.

python scripts/calibration_benchmark.py TABLE [kent_park mander tbdy saatcioglu_razvi nuts gradient]
"""

import sys
import time
from typing import Any

import jax
import numpy as np
from measurements import best_times

import rcrisk
from rcrisk.calibration.likelihood import Prior, loss, structure_of
from rcrisk.calibration.predictions import gather, shared_predictions
from rcrisk.runtime.devices import choose_machine
from rcrisk.tables.specimens import read_specimens

PARTS = ("kent_park", "mander", "tbdy", "saatcioglu_razvi", "nuts", "gradient")


def fit(table: str, law: str, method: str = "map") -> None:
    start = time.perf_counter()
    found = rcrisk.calibrate({"tests": table, "concrete": {"model": law}}, method=method).summary()
    print(
        f"{law} by {method}: {found['count']} tests, {time.perf_counter() - start:.0f} s",
        found["timing"],
    )
    for key in ("before", "after", "cross_validated", "model_factor"):
        print(f"  {key}: mean {found[key]['mean']:.3f}, CoV {found[key]['cov']:.4f}")
    for name, entry in found["coefficients"].items():
        print(
            f"  {name}: {entry['value']:.3g} ± {entry['se']:.2g}",
            "" if entry["identified"] else "not identified",
        )
    if method == "nuts":
        print(
            "  R-hat {r_hat:.4f}, ESS {ess:.0f}, {divergences} divergences".format(
                **found["diagnostics"]
            )
        )
    print(
        *(f"  skipped {entry['name']}: {entry['reason']}\n" for entry in found["skipped"]),
        end="",
        flush=True,
    )


def gradient(table: str) -> None:
    machine, names = choose_machine(), ("k_strength", "k_ductility")
    data = gather(read_specimens(rcrisk.load({"tests": table})).usable, names)
    model = structure_of(data, Prior(*np.transpose([(0, 0.5, -2, 2)] * len(names))))

    def objective(parameters: Any, batches: Any) -> Any:
        predicted = shared_predictions(machine, batches, parameters[: len(names)])
        return loss(parameters, predicted, np.ones(len(data.kind), bool), model, len(names))

    with jax.enable_x64(True):
        arguments = jax.device_put((model.prior.centre, data.batches))
        programs = [jax.jit(function) for function in (objective, jax.value_and_grad(objective))]
        value, both = best_times(
            *(lambda p=p: jax.block_until_ready(p(*arguments)) for p in programs), rounds=30
        )
    print(f"gradient of the loss: {both / value:.2f} x its value, which takes {1e3 * value:.0f} ms")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for part in sys.argv[2:] or PARTS:
        if part == "gradient":
            gradient(sys.argv[1])
        else:
            fit(sys.argv[1], *(("kent_park", "nuts") if part == "nuts" else (part,)))
