"""Several hosts, through `jax.distributed`.

Each host solves its own samples on its own devices. All that they exchange is small tallies, so
it goes through the coordinator's key-value store and needs no other connection.
"""

import io
import itertools
import zlib
from typing import Any

import jax
import numpy as np

from rcrisk.errors import RunError

HEARTBEAT_SECONDS = 20
# A lost host is found by its heartbeat. This only bounds the wait for one that is alive but stuck.
_PATIENCE_MS = 3_600_000
_rounds = itertools.count()


def join(
    coordinator: str | None, processes: int | None, process_id: int | None, timeout: int = 300
) -> None:
    """With None for all three, JAX reads them from SLURM's environment."""
    jax.config.update("jax_cpu_collectives_implementation", None)
    jax.config.update("jax_enable_preemption_service", False)
    jax.distributed.initialize(
        coordinator,
        processes,
        process_id,
        # By default JAX listens on every interface, not only on the one that was named.
        coordinator_bind_address=coordinator,
        initialization_timeout=timeout,
        heartbeat_timeout_seconds=HEARTBEAT_SECONDS,
    )


def gather(tree: Any) -> Any:
    """Every host's arrays, joined along their first axis. All hosts must call it in step."""
    tree = jax.device_get(tree)
    if jax.process_count() == 1:
        return tree
    from jax._src.distributed import global_state

    client: Any = global_state.client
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


def agree_on(*numbers: Any) -> None:
    """Refuse to mix the samples of hosts that were given different inputs."""
    data = b"".join(np.asarray(leaf, np.float32).tobytes() for leaf in jax.tree.leaves(numbers))
    if np.ptp(gather(np.array([zlib.crc32(data)]))):
        raise RunError(
            "the processes of this run differ in their config or their devices. Make them the same."
        )
