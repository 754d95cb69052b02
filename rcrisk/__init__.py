"""Monte Carlo reliability of reinforced-concrete sections.

The names in `__all__` are the public API. They load on first use, so importing this is instant.
"""

from importlib import import_module
from typing import Any

from rcrisk import source_files as _source_files  # noqa: F401
from rcrisk.errors import InputError, RunError
from rcrisk.version import __version__

_HOMES = {
    "load": "config.loading",
    "simulate": "studies.simulate",
    "analyse_section": "studies.section",
    "sweep": "studies.sweep",
    "design": "studies.design",
    "estimate_reliability": "studies.reliability",
    "validate": "studies.validate",
    "calibrate": "studies.calibrate",
    "fit": "studies.fit",
    "schedule": "studies.schedule",
    "import_model": "studies.import_model",
    "check_building": "studies.building.run",
    "export": "studies.export",
    "register": "registering",
    "open_result": "studies.result",
    "section_model": "config.loading",
    "capacity": "solving.embedded",
    "stresses": "mechanics.capacity",
    "STATUSES": "mechanics.capacity",
    "LIMITS": "mechanics.capacity",
}
__all__ = ["InputError", "RunError", "__version__"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rcrisk' has no attribute '{name}'")
    return getattr(import_module(f"rcrisk.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
