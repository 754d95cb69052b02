"""`rcrisk init`: the shipped configs, as templates."""

import re
from pathlib import Path

from rcrisk.base.errors import InputError, suggest
from rcrisk.base.storage import replace_files

TEMPLATES = {
    "beam": "s420",
    "column": "column",
    "circle": "circular_column",
    "tee": "tee_beam",
    "wall": "wall",
    "polygon": "core_wall",
    "flanged": "flanged_wall",
    "cyclic": "cyclic",
    "sweep": "thesis_scatter",
    "design": "design",
    "reliability": "overstrength",
    "flexure": "flexure",
    "ductility": "ductility",
    "beam_shear": "beam_shear",
    "strong_column": "strong_column",
    "column_shear": "column_shear",
    "joint_shear": "joint_shear",
    "wall_shear": "wall_shear",
    "family": "factor_family",
    "validate": "validate",
    "calibrate": "calibrate",
    "schedule": "schedule",
    "building": "building",
}


def shipped_folder() -> Path:
    """A wheel holds the configs inside the package; a checkout has them beside it."""
    package = Path(__file__).parents[1]
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"


def write_template(template: str, path: Path | None) -> tuple[Path, str]:
    """Write the config and the tables that it names. Returns its path and the command to run."""
    if template not in TEMPLATES:
        raise InputError(f"--template: there is no '{template}'. {suggest(template, TEMPLATES)}")
    path, source = path or Path(f"{template}.yaml"), f"{TEMPLATES[template]}.yaml"
    text = (shipped_folder() / source).read_text("utf-8").replace(f"configs/{source}", str(path))
    tables = {
        table.name: table.read_bytes()
        for table in shipped_folder().glob("*.csv")
        if table.name in text
    }
    for name, content in {path.name: None, **tables}.items():
        target = path.parent / name
        if target.exists() and not (target.is_file() and target.read_bytes() == content):
            raise InputError(
                f"{target}: already exists, and was left as it is. Give another name or folder."
            )
        text = text.replace(f"configs/{name}", str(target))
    replace_files(path.parent, {path.name: text, **tables})
    return path, re.findall(r"^# +(rcrisk .*)", text, re.M)[0]
