"""One module for each command, which lays its stored results out as a Page."""

from importlib import import_module

from rcrisk.base.errors import InputError
from rcrisk.reporting.page import Page
from rcrisk.reporting.summaries.common import Json

COMMANDS = (
    "simulate",
    "section",
    "sweep",
    "design",
    "reliability",
    "validate",
    "calibrate",
    "fit",
    "schedule",
    "check",
    "export",
    "import",
    "building",
)


def page_of(summary: Json, details: Json) -> Page:
    if summary["command"] not in COMMANDS:
        raise InputError(f"There is no report for '{summary['command']}'. Upgrade rcrisk.")
    module = summary["command"] + "_model" * (summary["command"] == "import")
    return import_module(f"{__name__}.{module}").page(summary, details)
