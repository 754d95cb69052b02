"""Joining a run of several hosts, with SLURM, the resolver and the other host imagined."""

import os
import socket

import jax
import numpy as np
import pytest

import rcrisk
from rcrisk.runtime import hosts
from rcrisk.solving.batches import rows
from rcrisk.studies.shared.sampling import machine_for_samples, sampling_problem
from tests.helpers import BEAM, beam, cpu, solve

TASK = {
    "JOB_ID": "5",
    "STEP_NODELIST": "node[07-08]",
    "STEP_NUM_NODES": "2",
    "NTASKS": "8",
    "PROCID": "5",
    "LOCALID": "1",
}


@pytest.fixture
def join(monkeypatch):
    """Gives what JAX is asked for. Nothing is looked up, and nothing connects."""
    for name in [name for name in os.environ if name.startswith(("SLURM_", "CUDA_", "OMPI_"))]:
        monkeypatch.delenv(name)
    asked = {}
    monkeypatch.setattr(jax.config, "update", lambda *_: None)
    monkeypatch.setattr(jax.distributed, "initialize", lambda *a, **k: asked.update(k, place=a))

    def run(*place, address="192.0.2.1", visible=None, **slurm):
        monkeypatch.setattr(socket, "getaddrinfo", lambda *_: [(0, 0, 0, "", (address, 0))])
        for name, value in slurm.items():
            monkeypatch.setenv(f"SLURM_{name}", value)
        if visible is not None:
            monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
        hosts.join(*(place or [None] * 3))
        return asked

    return run


ALONE = {"NTASKS": "2", "PROCID": "1", "LOCALID": "0"}


@pytest.mark.parametrize(
    ("slurm", "visible", "expected"),
    [
        pytest.param({}, "0,1,2,3", [1], id="a task for each GPU"),
        pytest.param(ALONE, "0,1,2,3", [0, 1, 2, 3], id="one task a node"),
        pytest.param(ALONE, "GPU-a1,GPU-b2", [0, 1], id="GPUs by name"),
        pytest.param(ALONE, None, None, id="one task a node, unlisted"),
        pytest.param({"GPUS_PER_TASK": "1"}, "0", [0], id="own GPU, renumbered"),
        pytest.param({"GPUS_PER_TASK": "a100:1"}, "3", [0], id="own GPU"),
        pytest.param({"GPUS_PER_TASK": "1"}, None, None, id="own GPU, unlisted"),
        pytest.param({"GPUS_PER_TASK": "1"}, "0,1,2,3", [1], id="gpu-bind=none"),
        pytest.param({}, "2", [0], id="gpu-bind=single"),
        pytest.param({"NTASKS": "4", "TRES_PER_TASK": "cpu=8,gres/gpu=2"}, "2,3", [0, 1], id="two"),
        pytest.param({"NTASKS": "4"}, "4,5,6,7", [2, 3], id="two tasks for four"),
        pytest.param({"STEP_TASKS_PER_NODE": "2(x2),4"}, "0,1,2,3", [1], id="uneven nodes"),
        pytest.param({"LOCALID": "3"}, "0,1", [1], id="more tasks than GPUs"),
        pytest.param({}, "", None, id="no GPU"),
    ],
)
def test_each_task_takes_its_own_gpus(join, slurm, visible, expected):
    asked = join(visible=visible, **TASK | slurm)
    # Unless it is told not to, JAX turns None into the task's index on its node.
    assert (asked["local_device_ids"], asked["cluster_detection_method"]) == (
        expected,
        "deactivate",
    )


def test_slurm_names_the_coordinator_unless_the_user_does(join):
    assert join(**TASK)["place"] == ("node07:61445", 8, 5)
    asked = join("head:9", 2, 1, **TASK)
    assert (asked["place"], asked["coordinator_bind_address"]) == (("head:9", 2, 1), "head:9")


def test_the_users_own_choice_of_gpus_is_left_to_jax(join, monkeypatch):
    monkeypatch.setenv("JAX_LOCAL_DEVICE_IDS", "2")
    assert "local_device_ids" not in join(visible="0,1,2,3", **TASK)


@pytest.mark.parametrize(
    ("name", "address", "warned"),
    [
        ("node07", "127.0.1.1", True),
        ("node07", "::1", True),
        ("node07", "192.0.2.1", False),
        ("localhost", "127.0.0.1", False),
        ("127.0.0.1", "127.0.0.1", False),
        ("[::1]", "::1", False),
    ],
)
def test_a_name_that_stands_for_loopback(join, caplog, name, address, warned):
    join(f"{name}:9", 2, 0, address=address)
    assert (f"{name} stands here for {address}" in caplog.text) == warned


@pytest.mark.parametrize("nodes", [1, 2])
def test_loopback_matters_to_a_job_of_several_nodes(join, caplog, nodes):
    join(address="127.0.1.1", **TASK | {"STEP_NUM_NODES": str(nodes)})
    assert ("loopback" in caplog.text) == (nodes == 2)


@pytest.fixture
def compare(monkeypatch):
    """Runs one host's work, and then another's, which meets what the first one sent."""

    def run(first, second):
        sent = []

        def meet(tree):
            return jax.tree.map(lambda *leaves: np.concatenate(leaves), sent.pop(0), tree)

        monkeypatch.setattr(jax, "process_count", lambda: 2)
        monkeypatch.setattr(hosts, "gather", lambda tree: sent.append(tree) or tree)
        first()
        monkeypatch.setattr(hosts, "gather", meet)
        second()

    return run


@pytest.mark.parametrize(
    ("changes", "what"),
    [
        ({"random.f_y.cov": 0.11}, "distributions"),
        ({"random.f_y": {"dist": "gumbel", "cov": 0.05}}, "distributions"),
        ({"random.ts708": True}, "distributions"),
        ({"simulation.sampler": "lhs"}, "sampler"),
        ({"simulation.seed": 77}, "sampler"),
        ({"concrete.model": "saatcioglu_razvi"}, "section"),
        ({"section.hoops.diameter": 10}, "section"),
        ({"code.gamma_s": 1.1}, "code"),
    ],
    ids=str,
)
def test_hosts_compare_all_that_they_sample(compare, changes, what):
    nominal = rows(solve([BEAM]), 0)

    def host(changes):
        return lambda: sampling_problem(beam(changes).member, nominal)

    compare(host({}), host({"title": "the same, by another name"}))
    with pytest.raises(rcrisk.RunError, match=f"differ in their {what}"):
        compare(host({}), host(changes))


def test_hosts_compare_their_precision(compare):
    arguments = beam().member, rows(solve([BEAM]), 0)
    with pytest.raises(rcrisk.RunError, match="precision"):
        compare(
            lambda: machine_for_samples(cpu(), *arguments),
            lambda: machine_for_samples(cpu("float32"), *arguments),
        )


def test_rounding_may_differ_but_no_bit_of_a_key(compare):
    def host(*values):
        return lambda: hosts.agree_on(np.array(values))

    compare(host(400.0, 1e-14, np.inf), host(400 + 1e-11, -1e-14, np.inf))
    with pytest.raises(rcrisk.RunError):
        compare(host(2**31), host(2**31 + 1))
