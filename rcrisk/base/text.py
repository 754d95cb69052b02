"""Opening a user's file, and turning its bytes into text."""

import codecs
import math
import re
from pathlib import Path

from charset_normalizer import CharsetMatch, from_bytes

from rcrisk.base.errors import InputError
from rcrisk.base.keys.words import tidy

# `utf_16` and `utf_32` stand for files that start with a byte-order mark.
_UNICODE = ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be"]
# The code page in which Windows saves text in Turkey.
WINDOWS_TURKISH = "cp1254"
# Nearly any bytes are valid UTF-16, but read so by mistake they give hardly any ASCII. A real
# config, table or model has far more than this share of it.
_LEAST_ASCII_SHARE = 0.2


def read_bytes(path: Path, limit: int) -> bytes:
    """Return the contents of a file, and refuse one of more than `limit` bytes."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit / 1e6:g} MB. Split the file.")
    return data


def encoding_of(data: bytes) -> str:
    """Return the name of a file's encoding. What is not Unicode is taken as Windows-1254.

    charset_normalizer finds the encodings in which the bytes are valid. Its ranking of them is
    made for prose, and is not used: it takes a UTF-8 table with the heading `Φ` for Windows-1254,
    and a Windows-1254 one with a symbol in every row for Chinese in UTF-16.
    """
    matches = from_bytes(
        data, cp_isolation=_UNICODE, threshold=math.inf, preemptive_behaviour=False
    )
    for match in matches:
        if _is_plausible(match):
            return match.encoding
    return WINDOWS_TURKISH


def _is_plausible(match: CharsetMatch) -> bool:
    """Say whether bytes that are valid in an encoding were really written in it."""
    if match.bom:
        return True
    text = str(match).rstrip("\0")
    if match.encoding == "utf_8":
        return "\0" not in text
    return len(text.encode("ascii", "ignore")) > _LEAST_ASCII_SHARE * len(text)


def decode(data: bytes, name: object) -> str:
    """Return a file's bytes as text, with plain spaces and with `\\n` at the end of each line.

    `name` stands for the file in the error, which is raised for one that is binary or damaged.
    """
    not_text = InputError(f"{name}: not a text file that can be read. Save it as UTF-8.")
    encoding = encoding_of(data)
    if data.startswith(codecs.BOM_UTF8) and encoding == WINDOWS_TURKISH:
        raise not_text
    try:
        text = data.decode(encoding).rstrip("\0")
    except UnicodeDecodeError:
        raise not_text from None
    if "\0" in text:
        raise not_text
    return re.sub(r"\r+\n|\r", "\n", tidy(text))
