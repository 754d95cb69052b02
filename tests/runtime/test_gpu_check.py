"""The check of a kernel on a card: what it catches, and which of its verdicts last."""

import json
import os
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from rcrisk.runtime import gpu_check, notes
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.doctor import examine
from rcrisk.runtime.gpu_check import judge_in_another_process
from rcrisk.runtime.gpu_machine import FailedCheck
from tests import emulated
from tests.helpers import ROOT

X = np.linspace(1, 2, 400)


def grown(x):
    return x * x + jnp.sqrt(x)


def halved(x):
    return x / 2


def on_the_card(function=grown):
    """Raises FailedCheck, where `map` would go on with the CPU."""
    with jax.enable_x64(True):
        return choose_machine("gpu").map_once(function, (), (X,))


@pytest.fixture
def cards(monkeypatch, tmp_path):
    """A card with a known driver, whose kernels are checked in another process."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    with emulated.cards_installed() as cards, monkeypatch.context() as patch:
        patch.setattr(gpu_check, "judge_in_another_process", judge_in_another_process)
        patch.setattr(gpu_check, "driver_version", lambda: "550.1")
        yield cards


@pytest.fixture
def trial(cards, monkeypatch):
    """Gives a way to set what the checking process does."""
    monkeypatch.setattr(gpu_check, "TIMEOUT_SECONDS", 2)
    return lambda program: monkeypatch.setattr(
        gpu_check, "COMMAND", (sys.executable, "-c", program)
    )


def says(**verdict):
    return f"print('noise'); print({json.dumps(verdict)!r})"


PASSES, ABORTS = says(passed=True, reason="they agree"), "import os; os.abort()"


def test_a_pass_lasts_for_one_kernel_and_one_driver(trial):
    trial(PASSES)
    assert on_the_card() == pytest.approx(X * X + X**0.5)
    trial(ABORTS)
    assert on_the_card() == pytest.approx(X * X + X**0.5)
    with pytest.raises(FailedCheck, match="crashed"):
        on_the_card(halved)
    gpu_check.driver_version = lambda: "560.2"
    with pytest.raises(FailedCheck, match="crashed"):
        on_the_card()


def test_nothing_is_remembered_of_an_unknown_driver(trial):
    gpu_check.driver_version = lambda: None
    trial(PASSES)
    on_the_card()
    trial(ABORTS)
    with pytest.raises(FailedCheck, match="crashed"):
        on_the_card()


@pytest.mark.skipif(os.name == "nt", reason="Windows has neither these signals nor CUDA for JAX")
@pytest.mark.parametrize(
    ("program", "reason", "lasting"),
    [
        (says(passed=False, reason="they differ"), "they differ", True),
        (says(passed=False, reason="it was busy", lasting=False), "it was busy", False),
        (ABORTS, "crashed", True),
        ("import os; os.kill(os.getpid(), 9)", "was stopped", False),
        ("import os; os.kill(os.getpid(), 15)", "was stopped", False),
        ("import nothing_of_this_name", "was stopped", False),
        ("print('{')", "was stopped", False),
        ("import time; time.sleep(60)", "did not end", False),
    ],
    ids=["wrong", "busy", "crash", "killed", "terminated", "broken", "garbled", "hang"],
)
def test_only_a_wrong_answer_or_a_crash_lasts(trial, program, reason, lasting):
    trial(program)
    assert reason in examine()["gpu"]
    trial(PASSES)
    assert examine()["gpu"].startswith("found, but" if lasting else "in use")


def test_a_card_for_one_process_at_a_time_is_checked_in_this_one(trial, cards):
    trial(f"print({gpu_check.NO_CARD!r})")
    assert on_the_card(halved) == pytest.approx(X / 2)
    cards.alter_ptx(lambda ptx: ptx.replace("sqrt.rn.f64", "abs.f64"))
    with pytest.raises(FailedCheck, match="differ"):
        on_the_card()


def test_the_cpu_does_the_work_of_a_card_that_computes_wrongly(trial, cards):
    trial(f"print({gpu_check.NO_CARD!r})")
    cards.alter_ptx(lambda ptx: ptx.replace("sqrt.rn.f64", "abs.f64"))
    with notes.collected() as warnings:
        found = choose_machine("gpu").map(grown, (), (X,))
    assert found == pytest.approx(X * X + X**0.5)
    assert len(warnings) == 1 and "the GPU and the CPU differ" in warnings[0]


@pytest.mark.parametrize(
    ("message", "lasting"),
    [
        ("CUDA_ERROR_ILLEGAL_ADDRESS: an illegal memory access", True),
        ("RESOURCE_EXHAUSTED: Out of memory", False),
        ("CUDA_ERROR_DEVICE_UNAVAILABLE", False),
    ],
)
def test_a_launch_that_fails_in_the_check(trial, cards, message, lasting):
    trial(f"print({gpu_check.NO_CARD!r})")
    cards.fail_launch(1, message)
    with pytest.raises(FailedCheck, match=message):
        on_the_card()
    if lasting:
        with pytest.raises(FailedCheck, match=message):
            on_the_card()
    else:
        assert on_the_card() == pytest.approx(X * X + X**0.5)


@pytest.mark.slow
def test_the_real_checking_process(cards, monkeypatch):
    """With an emulated card it passes the kernel, and with none it leaves that to this process."""
    monkeypatch.chdir(ROOT)
    on_the_card(halved)
    assert len(cards.launches) == 2 * len(jax.devices("cpu"))
    monkeypatch.setattr(gpu_check, "COMMAND", (*emulated.COMMAND, *gpu_check.COMMAND[1:]))
    assert on_the_card() == pytest.approx(X * X + X**0.5)
    assert len(cards.launches) == 3 * len(jax.devices("cpu"))
