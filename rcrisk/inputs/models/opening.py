"""Opening a model's file: decoding it, checking that it is complete, and choosing its reader."""

import codecs
import re
from pathlib import Path

from rcrisk.base.errors import InputError
from rcrisk.base.language import say
from rcrisk.base.text import WINDOWS_TURKISH, encoding_of, read_bytes
from rcrisk.inputs.models.etabs import read_etabs
from rcrisk.inputs.models.model import Model
from rcrisk.inputs.models.sap2000 import read_sap2000

MAX_BYTES = 100_000_000
_HOW_TO_EXPORT = (
    "In ETABS choose File > Export > ETABS .e2k Text File, or in SAP2000 File > Export > SAP2000 "
    ".s2k Text File, and import that."
)
_BINARY_SUFFIXES = (".edb", ".ebk", ".sdb", ".sbk")
# The heading of the log that ends an ETABS file, and that is no part of the model.
_LOG = re.compile(r"^[ \t]*\$[ \t]*LOG[ \t]*$", re.M | re.I)
# The lines by which each program's file is known, and those that close it.
_ETABS = re.compile(
    r'^[ \t]*(?:PROGRAM[ \t]+"ETABS|STORY[ \t]+"|\$ PROGRAM INFORMATION)', re.M | re.I
)
_ETABS_END = re.compile(r"^[ \t]*(?:END[ \t]*$|\$[ \t]*END OF MODEL)", re.M | re.I)
_SAP = re.compile(r"^[ \t]*TABLE: *", re.M | re.I)
_SAP_END = re.compile(r"^[ \t]*END TABLE DATA", re.M | re.I)


def _decoded(data: bytes, encoding: str | None, path: Path) -> tuple[str, bool]:
    """Return a model file's bytes as text, and whether its code page had to be guessed.

    `encoding` is the user's `--encoding`, or None to detect it. The guess, for a file that is not
    Unicode, is Windows-1254. Raises InputError, naming `path`, if the user's encoding cannot be
    used.
    """
    if encoding:
        try:
            return codecs.decode(data, codecs.lookup(encoding).name, "backslashreplace"), False
        except (LookupError, TypeError, ValueError, AssertionError):
            raise InputError(
                f"--encoding: {path} cannot be read as '{encoding}'. Name a code page such as "
                "cp1252, cp1251, big5 or gbk."
            ) from None
    # The log may hold any bytes, whatever the rest is in.
    encoding = encoding_of(re.split(rb"(?i)\n[ \t]*\$ LOG", data, maxsplit=1)[0])
    # A byte that the encoding lacks is written as its number, so that two names never become one.
    return data.decode(encoding, "backslashreplace"), encoding == WINDOWS_TURKISH


def model_text(path: Path, encoding: str | None = None) -> tuple[str, bool]:
    """Return the text of a model's file, and whether its code page had to be guessed.

    Line ends are normalised, and the log at the end of an ETABS file is replaced by `END`.
    `encoding` is the user's `--encoding`, or None to detect it.
    """
    data = read_bytes(path, MAX_BYTES)
    text, guessed = _decoded(data, encoding, path)
    text = re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").replace("\xa0", " ")
    log = _LOG.search(text)
    if log:
        # The log comes last, so a file that reaches it has all of its model.
        text = text[: log.start()] + "END\n"
    return text.rstrip("\0\x1a"), guessed


def is_sap(text: str) -> bool:
    """Return whether a file's `text` is in SAP2000's format, whose tables start `TABLE:`."""
    return bool(_SAP.search(text))


def refuse_truncated(text: str, path: Path) -> None:
    """Raise InputError unless a model's `text` has its closing line, `END` or `END TABLE DATA`."""
    if is_sap(text):
        ending, closing_words = _SAP_END, "END TABLE DATA"
    else:
        ending, closing_words = _ETABS_END, "END"
    if not ending.search(text):
        last_line = text.count("\n") + 1
        raise InputError(
            f"{path}: the file is truncated: it stops at line {last_line:,} without "
            f"its closing '{closing_words}', so members may be missing. Copy or export it again."
        )


def _refuse_other_files(text: str, path: Path) -> None:
    """Raise InputError unless the text is a model of ETABS or SAP2000."""
    is_model = is_sap(text) or _ETABS.search(text)
    if is_model and "\0" not in text:
        return
    if path.suffix.lower() in _BINARY_SUFFIXES:
        problem = "this is a binary model, and only text models can be read"
    elif "\0" in text:
        problem = "this is binary, or damaged, and only text models can be read"
    elif text.strip():
        problem = "is not a text model of ETABS or SAP2000"
    else:
        problem = "is empty"
    raise InputError(f"{path}: {problem}. {_HOW_TO_EXPORT}")


def _warn_of_code_page(model: Model) -> None:
    """Add a warning if the model has a name that a wrong guess of its code page would garble."""
    names = [*model.storeys, *model.sections, *model.wall_sections, *model.materials]
    names += [member.label for member in model.line_members]
    names += [panel.label for panel in model.panels]
    not_ascii = [name for name in names if not name.isascii()]
    if not_ascii:
        model.warnings.append(
            say(
                "The model is not Unicode, and is read as Windows-1254. If names such as {} look "
                "wrong, give its code page with --encoding.",
                not_ascii[0],
            )
        )


def read_model(path: Path, encoding: str | None = None) -> Model:
    """Return the `Model` in a text file of ETABS or SAP2000, telling which by its content.

    `encoding` is a code page such as `cp1252`, or None to detect it. Raises InputError if the file
    is binary, truncated or no model.
    """
    text, guessed = model_text(path, encoding)
    _refuse_other_files(text, path)
    refuse_truncated(text, path)
    read = read_sap2000 if is_sap(text) else read_etabs
    model = read(text, str(path))
    if guessed:
        _warn_of_code_page(model)
    return model
