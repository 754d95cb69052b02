"""Opening a user's file, and turning its bytes into text."""

import codecs
import math
import re
from pathlib import Path

from charset_normalizer import CharsetMatch, from_bytes

from rcrisk.base.errors import InputError
from rcrisk.base.files_read import note_read
from rcrisk.base.keys.words import tidy

# The Unicode encodings to try. `utf_16` and `utf_32` are for files with a byte-order mark.
_UNICODE = ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be"]
# The code page in which Windows saves text in Turkey.
WINDOWS_TURKISH = "cp1254"
# The share of ASCII characters that UTF-16 text with no byte-order mark must exceed. Nearly any
# bytes are valid UTF-16, but a wrong guess gives hardly any ASCII, and a real input has much more.
_LEAST_ASCII_SHARE = 0.2


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a file's bytes, or raise InputError if it is unreadable or has over `limit` bytes.

    Every file of the user's is read by this function, which notes it as one that must be kept.
    """
    note_read(path)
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
    """Return the name of the text encoding of a file's bytes: a Unicode one, or else Windows-1254.

    charset_normalizer finds the encodings in which the bytes are valid. Its ranking of them is made
    for prose, and is not used: it takes a UTF-8 table with the heading `Φ` for Windows-1254, and a
    Windows-1254 one with a symbol in every row for Chinese in UTF-16.
    """
    matches = from_bytes(
        data, cp_isolation=_UNICODE, threshold=math.inf, preemptive_behaviour=False
    )
    for match in matches:
        if _is_plausible(match):
            return match.encoding
    return WINDOWS_TURKISH


def _is_plausible(match: CharsetMatch) -> bool:
    """Return whether bytes that are valid in a Unicode encoding were probably written in it.

    A byte-order mark settles that. Without one, UTF-8 must have no NUL character within the text,
    and any other encoding must give more than 20 % ASCII.
    """
    if match.bom:
        return True
    text = str(match).rstrip("\0")
    if match.encoding == "utf_8":
        return "\0" not in text
    return len(text.encode("ascii", "ignore")) > _LEAST_ASCII_SHARE * len(text)


def decode(data: bytes, name: object) -> str:
    r"""Decode a file's bytes into text, with ordinary spaces and with `\n` as the line ending.

    The encoding is detected. Raises InputError, naming the file as `name`, if the bytes are binary
    or damaged.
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
