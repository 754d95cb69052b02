"""Running one study on several hosts (computers), through `jax.distributed`.

Each host runs one process, which solves its share of the samples on its devices. The first is also
the *coordinator*: the others connect to it, and it keeps a key-value store that all can read and
write. The hosts exchange only small totals, which go through that store and need no other
connection.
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

# A host that has given no sign of life for so long is taken to be lost.
HEARTBEAT_SECONDS = 20
# A lost host is found by its heartbeat. This only bounds the wait for one that is alive but stuck.
_TIMEOUT_MS = 3_600_000
# How far two hosts' floats may differ and count as equal, as a fraction of the array's largest.
_ROUNDING = 1e-7
# The number of each exchange, which is the same on every host.
_rounds = itertools.count()


def _warn_of_loopback(coordinator: str) -> None:
    """Warn if the coordinator's name resolves to an address that other hosts cannot reach.

    `coordinator` is written as "name:port". Debian and Ubuntu resolve a computer's name, on that
    computer, to such an address: 127.0.1.1.
    """
    name = coordinator.rpartition(":")[0].strip("[]")
    try:
        answers = socket.getaddrinfo(name, None)
    except (OSError, UnicodeError):
        return  # the name may be known by the time that its host is up
    addresses = {str(socket_address[0]) for *_, socket_address in answers}
    is_intended = name.lower() == "localhost" or name in addresses
    if not is_intended and all(ipaddress.ip_address(address).is_loopback for address in addresses):
        logging.getLogger("rcrisk").warning(
            "Warning: the coordinator's name %s stands here for %s, a loopback address, which no "
            "other host can reach. If they do not join, give its network address in --coordinator.",
            name,
            ", ".join(sorted(addresses)),
        )


def join(
    coordinator: str | None, processes: int | None, process_id: int | None, timeout: int = 300
) -> None:
    """Connect to the other processes of a run, and wait up to `timeout` seconds for them all.

    `coordinator` is the "host:port" of process 0, `processes` is the number of processes, and
    `process_id` is this one's index. With None for these three, they are read from SLURM's
    environment. Raise InputError if they cannot be found, and RunError if the connection fails.
    """
    from rcrisk.runtime import slurm

    jax.config.update("jax_cpu_collectives_implementation", None)
    jax.config.update("jax_enable_preemption_service", False)
    # By default JAX listens on every interface, not only on the one that was named.
    options: dict[str, Any] = {"coordinator_bind_address": coordinator}
    one_node = False
    if slurm.is_task():
        options["cluster_detection_method"] = "deactivate"
        if not os.environ.get("JAX_LOCAL_DEVICE_IDS"):
            options["local_device_ids"] = slurm.gpus_of_task(os.environ)
        if coordinator is None:
            coordinator, processes, process_id = slurm.place()
            one_node = slurm.node_count(os.environ) == 1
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
    """Return JAX's record of this process's connection to the other hosts.

    The record is private to JAX. It is imported only here, so that runs on one host do not depend
    on it.
    """
    from jax._src.distributed import global_state

    return global_state


def is_first() -> bool:
    """Return whether this is the first host, or the only one.

    Asking `jax.process_index` would start every backend, CUDA's too.
    """
    return not jax.distributed.is_initialized() or _state().process_id == 0


def _exchange(message: bytes) -> list[bytes]:
    """Send this host's `message` to all hosts, and return every host's message, in their order.

    All hosts must call this together. Raise RunError if one of them is lost.
    """
    store = _state().client
    this_round = next(_rounds)
    this_host = jax.process_index()
    messages = []
    try:
        store.key_value_set_bytes(f"rcrisk/{this_round}/{this_host}", message)
        for host in range(jax.process_count()):
            key = f"rcrisk/{this_round}/{host}"
            messages.append(store.blocking_key_value_get_bytes(key, _TIMEOUT_MS))
        # Everyone has written in this round, so everyone has read the one before.
        store.key_value_delete(f"rcrisk/{this_round - 1}/{this_host}")
    except jax.errors.JaxRuntimeError:
        raise RunError(
            "another process of this run was lost. Start them all again with --resume."
        ) from None
    return messages


def gather(tree: T) -> T:
    """Return the arrays of `tree` from all hosts, joined along their first axis, as NumPy arrays.

    Every host must make the same sequence of calls, since each waits for the others.
    """
    tree = jax.device_get(tree)
    if jax.process_count() == 1:
        return tree
    leaves, structure = jax.tree.flatten(tree)
    packed = io.BytesIO()
    np.savez_compressed(packed, *leaves)
    archives = [np.load(io.BytesIO(message)) for message in _exchange(packed.getvalue())]
    joined = []
    for name in archives[0].files:
        joined.append(np.concatenate([archive[name] for archive in archives]))
    return jax.tree.unflatten(structure, joined)


def as_on_first_host(tree: T | None) -> T | None:
    """Return the first host's `tree` of arrays on every host, or None if any host passed None."""
    if jax.process_count() == 1:
        return tree
    if not gather(np.array([tree is not None])).all():
        return None
    by_host = gather(jax.tree.map(lambda leaf: np.asarray(leaf)[np.newaxis], tree))
    return jax.tree.map(lambda leaf: leaf[0], by_host)


def _same_on_all_hosts(tree: object) -> bool:
    """Return whether every host passed the same `tree` of arrays.

    Floats may differ by rounding, as they do between kinds of processor. All else must be exact.
    """
    leaves, structure = jax.tree.flatten(tree)
    exact_parts: list[object] = []
    floats = []
    for leaf in leaves:
        array = np.asarray(leaf)
        if array.dtype.kind == "f":
            exact_parts.append(array.shape)
            floats.append(array.astype(float).reshape(1, array.size))
        else:
            exact_parts.append(array.tolist())
    checksum = zlib.crc32(repr((str(structure), exact_parts)).encode())
    checksums = gather(np.array([checksum]))
    if checksums.min() != checksums.max():
        return False
    for by_host in gather(floats):
        largest = np.abs(by_host[np.isfinite(by_host)]).max(initial=0)
        if not np.allclose(by_host, by_host[0], rtol=0, atol=_ROUNDING * largest, equal_nan=True):
            return False
    return True


def agree_on(*inputs: object, **named: object) -> None:
    """Raise RunError unless all hosts pass the same arguments, so that their samples can be pooled.

    The error names a keyword argument that differs by its keyword. For a positional one, it says
    that the config or the devices differ.
    """
    if jax.process_count() == 1:
        return
    if inputs:
        named["config or their devices"] = inputs
    for name, tree in named.items():
        if not _same_on_all_hosts(tree):
            raise RunError(f"the processes of this run differ in their {name}. Make them the same.")
