"""The choice of a report's layout, by the command that produced the stored result."""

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
    """Return the report of a stored result, in the current language.

    `summary` and `details` are the contents of summary.json and details.json. Raise InputError if
    they come from a command that this release does not have.
    """
    command = summary["command"]
    if command not in COMMANDS:
        raise InputError(f"There is no report for '{command}'. Upgrade rcrisk.")
    return import_module(f"rcrisk.studies.{COMMANDS[command]}").page(summary, details)
