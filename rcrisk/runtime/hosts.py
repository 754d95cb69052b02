"""Several hosts, through `jax.distributed`.

Each host solves its own samples on its own devices. All that they exchange is small tallies, so
it goes through the coordinator's key-value store and needs no other connection.
"""

import io
import ipaddress
import itertools
import logging
import os
import socket
import zlib
from typing import Any

import jax
import numpy as np

from rcrisk.base.arrays import T
from rcrisk.base.errors import InputError, RunError

HEARTBEAT_SECONDS = 20
# A lost host is found by its heartbeat. This only bounds the wait for one that is alive but stuck.
_PATIENCE_MS = 3_600_000
_ROUNDING = 1e-7  # of an array's largest value
_rounds = itertools.count()


def _warn_of_loopback(coordinator: str) -> None:
    """Debian and Ubuntu give a host's own name the address 127.0.1.1."""
    name = coordinator.rpartition(":")[0].strip("[]")
    try:
        found = {str(entry[4][0]) for entry in socket.getaddrinfo(name, None)}
    except (OSError, UnicodeError):
        return  # the name may be known by the time that its host is up
    meant = name.lower() == "localhost" or name in found
    if not meant and all(ipaddress.ip_address(address).is_loopback for address in found):
        logging.getLogger("rcrisk").warning(
            "Warning: the coordinator's name %s stands here for %s, a loopback address, which no "
            "other host can reach. If they do not join, give its network address in --coordinator.",
            name,
            ", ".join(sorted(found)),
        )


def join(
    coordinator: str | None, processes: int | None, process_id: int | None, timeout: int = 300
) -> None:
    """With None for all three, they are read from SLURM's environment."""
    from rcrisk.runtime import slurm

    jax.config.update("jax_cpu_collectives_implementation", None)
    jax.config.update("jax_enable_preemption_service", False)
    # By default JAX listens on every interface, not only on the one that was named.
    options: dict[str, Any] = {"coordinator_bind_address": coordinator}
    one_node = False
    if slurm.is_task():
        options["cluster_detection_method"] = "deactivate"
        if not os.environ.get("JAX_LOCAL_DEVICE_IDS"):
            options["local_device_ids"] = slurm.own_gpus(os.environ)
        if coordinator is None:
            coordinator, processes, process_id = slurm.place()
            one_node = slurm.nodes(os.environ) == 1
    if coordinator and not one_node:
        _warn_of_loopback(coordinator)
    try:
        jax.distributed.initialize(
            coordinator,
            processes,
            process_id,
            initialization_timeout=timeout,
            heartbeat_timeout_seconds=HEARTBEAT_SECONDS,
            **options,
        )
    except ValueError as error:
        raise InputError(
            f"the other processes of this run cannot be found ({error}). Give --coordinator, "
            "--processes and --process-id."
        ) from None
    except jax.errors.JaxRuntimeError as error:
        raise RunError(
            f"this process could not join the run at {coordinator} ({str(error)[:200]}). Check "
            "that this is the host of process 0, and that the port is free."
        ) from None


def _state() -> Any:
    """JAX's internals are imported only for several hosts, so that no other run rests on them."""
    from jax._src.distributed import global_state

    return global_state


def is_first() -> bool:
    """`jax.process_index` would start every backend, CUDA's too."""
    return not jax.distributed.is_initialized() or _state().process_id == 0


def gather(tree: T) -> T:
    """Every host's arrays, joined along their first axis. All hosts must call it in step."""
    tree = jax.device_get(tree)
    if jax.process_count() == 1:
        return tree
    client = _state().client
    leaves, structure = jax.tree.flatten(tree)
    buffer, turn, own = io.BytesIO(), next(_rounds), jax.process_index()
    np.savez_compressed(buffer, *leaves)
    try:
        client.key_value_set_bytes(f"rcrisk/{turn}/{own}", buffer.getvalue())
        parts = [
            np.load(
                io.BytesIO(
                    client.blocking_key_value_get_bytes(f"rcrisk/{turn}/{host}", _PATIENCE_MS)
                )
            )
            for host in range(jax.process_count())
        ]
        # Everyone has written this turn, so everyone has read the one before.
        client.key_value_delete(f"rcrisk/{turn - 1}/{own}")
    except jax.errors.JaxRuntimeError:
        raise RunError(
            "another process of this run was lost. Start them all again with --resume."
        ) from None
    return jax.tree.unflatten(
        structure, [np.concatenate([part[name] for part in parts]) for name in parts[0].files]
    )


def as_on_first_host(tree: T | None) -> T | None:
    """The first host's tree, if every host has one, and otherwise None."""
    if jax.process_count() == 1:
        return tree
    if not gather(np.array([tree is not None])).all():
        return None
    every = gather(jax.tree.map(lambda leaf: np.asarray(leaf)[None], tree))
    return jax.tree.map(lambda leaf: leaf[0], every)


def _all_alike(tree: object) -> bool:
    """Floats may differ by rounding, as they do between kinds of processor. All else is exact."""
    leaves, structure = jax.tree.flatten(tree)
    arrays = list(map(np.asarray, leaves))
    exact = [x.shape if x.dtype.kind == "f" else x.tolist() for x in arrays]
    if np.ptp(gather(np.array([zlib.crc32(repr((str(structure), exact)).encode())]))):
        return False
    floats = [x.astype(float).ravel() for x in arrays if x.dtype.kind == "f"]
    return all(
        np.allclose(x, x[0], 0, _ROUNDING * np.abs(x[np.isfinite(x)]).max(initial=0), True)
        for x in gather([x[None] for x in floats])
    )


def agree_on(*inputs: object, **named: object) -> None:
    """Refuse to mix the samples of hosts that were given different inputs."""
    if jax.process_count() == 1:
        return
    for name, tree in (named | ({"config or their devices": inputs} if inputs else {})).items():
        if not _all_alike(tree):
            raise RunError(f"the processes of this run differ in their {name}. Make them the same.")
