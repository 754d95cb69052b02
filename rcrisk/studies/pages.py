"""Finding the page of a stored result. Each command lays out its own, in its folder."""

from importlib import import_module

from rcrisk.base.errors import InputError
from rcrisk.reporting.page import Page
from rcrisk.reporting.summaries.common import Json

# The module that has each command's `page` function. It is imported only when it is needed.
COMMANDS = {
    "simulate": "simulate.page",
    "section": "section.page",
    "sweep": "sweep.page",
    "design": "design.page",
    "reliability": "reliability.page",
    "validate": "validate.page",
    "calibrate": "calibrate.page",
    "fit": "fit.page",
    "schedule": "schedule.page",
    "check": "schedule.check_page",
    "export": "export.page",
    "import": "import_model.page",
    "building": "building.page",
}


def page_of(summary: Json, details: Json) -> Page:
    """Return the page of some stored results, in the current language."""
    command = summary["command"]
    if command not in COMMANDS:
        raise InputError(f"There is no report for '{command}'. Upgrade rcrisk.")
    return import_module(f"rcrisk.studies.{COMMANDS[command]}").page(summary, details)
