import os
import tempfile
from importlib.metadata import version

from hypothesis import HealthCheck, settings

# The tests spend their time compiling. Set XLA_FLAGS to nothing to test fully optimised programs.
OLDER_GENERATOR = " --xla_cpu_use_fusion_emitters=false" * version("jax").startswith("0.10.")
os.environ.setdefault("XLA_FLAGS", "--xla_backend_optimization_level=0" + OLDER_GENERATOR)
os.environ["XDG_CACHE_HOME"] = os.environ.setdefault(
    "RCRISK_TEST_CACHE", os.path.join(tempfile.gettempdir(), f"rcrisk-tests-{os.getuid()}")
)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
