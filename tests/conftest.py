import os
import tempfile
from importlib.metadata import version

import pytest
from hypothesis import HealthCheck, settings

# The tests spend their time compiling. Set XLA_FLAGS to nothing to test fully optimised programs.
OLDER_GENERATOR = " --xla_cpu_use_fusion_emitters=false" * version("jax").startswith("0.10.")
os.environ.setdefault("XLA_FLAGS", "--xla_backend_optimization_level=0" + OLDER_GENERATOR)
os.environ.setdefault("JAX_NUM_CPU_DEVICES", "1")
os.environ["XDG_CACHE_HOME"] = os.environ.setdefault(
    "RCRISK_TEST_CACHE", os.path.join(tempfile.gettempdir(), f"rcrisk-tests-{os.getuid()}")
)


@pytest.fixture(autouse=True)
def short_batches(monkeypatch):
    """A test's few samples should not wait for a batch of thousands. Commands still do."""
    monkeypatch.setattr("rcrisk.runtime.devices._CPU_CHUNK", 512)
    monkeypatch.setattr("rcrisk.runtime.devices._CPU_CHUNKS", 1)


settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
