"""Opening a model: which program wrote it, in what encoding, and whether it is whole."""

import codecs
import re
from pathlib import Path

from rcrisk.errors import InputError
from rcrisk.io.models.etabs import read_etabs
from rcrisk.io.models.model import Model
from rcrisk.io.models.sap2000 import read_sap2000
from rcrisk.io.text import WINDOWS_TURKISH, encoding_of, read_bytes
from rcrisk.language import say

MAX_BYTES = 100_000_000
_EXPORT = (
    "In ETABS choose File > Export > ETABS .e2k Text File, or in SAP2000 File > Export > SAP2000 "
    ".s2k Text File, and import that."
)
_BINARY = (".edb", ".ebk", ".sdb", ".sbk")
_LOG = re.compile(r"^[ \t]*\$[ \t]*LOG[ \t]*$", re.M | re.I)
_ETABS = re.compile(
    r'^[ \t]*(?:PROGRAM[ \t]+"ETABS|STORY[ \t]+"|\$ PROGRAM INFORMATION)', re.M | re.I
)
_ETABS_END = re.compile(r"^[ \t]*(?:END[ \t]*$|\$[ \t]*END OF MODEL)", re.M | re.I)
_SAP, _SAP_END = (
    re.compile(rf"^[ \t]*{own}", re.M | re.I) for own in ("TABLE: *", "END TABLE DATA")
)


def _decoded(data: bytes, encoding: str | None, path: Path) -> tuple[str, bool]:
    """The text, and whether its code page had to be guessed."""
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
    """Up to its log. Says too whether its code page had to be guessed."""
    data = read_bytes(path, MAX_BYTES)
    text, guessed = _decoded(data, encoding, path)
    text = re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").replace("\xa0", " ")
    if log := _LOG.search(text):
        text = text[: log.start()] + "END\n"
    return text.rstrip("\0\x1a"), guessed


def is_sap(text: str) -> bool:
    return bool(_SAP.search(text))


def check_whole(text: str, path: Path) -> None:
    ending, mark = (_SAP_END, "END TABLE DATA") if is_sap(text) else (_ETABS_END, "END")
    if not ending.search(text):
        raise InputError(
            f"{path}: the file is truncated: it stops at line {text.count(chr(10)) + 1:,} without "
            f"its closing '{mark}', so members may be missing. Copy or export it again."
        )


def read_model(path: Path, encoding: str | None = None) -> Model:
    text, guessed = model_text(path, encoding)
    known = is_sap(text) or _ETABS.search(text)
    if "\0" in text or (path.suffix.lower() in _BINARY and not known):
        what = "a binary model" if path.suffix.lower() in _BINARY else "binary, or damaged"
        raise InputError(f"{path}: this is {what}, and only text models can be read. {_EXPORT}")
    if not known:
        what = "is not a text model of ETABS or SAP2000" if text.strip() else "is empty"
        raise InputError(f"{path}: {what}. {_EXPORT}")
    check_whole(text, path)
    model = (read_sap2000 if is_sap(text) else read_etabs)(text, str(path))
    names = [*model.storeys, *model.sections, *model.wall_sections, *model.materials]
    names += [own.label for own in model.frames] + [own.label for own in model.panels]
    if guessed and (foreign := [name for name in names if not name.isascii()]):
        model.warnings.append(
            say(
                "The model is not Unicode, and is read as Windows-1254. If names such as {} look "
                "wrong, give its code page with --encoding.",
                foreign[0],
            )
        )
    return model
