"""Lets an XLA program on the CPU call Python, through XLA's foreign function interface.

Unlike `jax.pure_callback`, a handler is known by a name, so a program that calls it can be stored
and loaded in another process. It also works on XLA's own buffers, and asks nothing of JAX while
the devices are busy. The structures are the leading fields of those in xla/ffi/api/c_api.h.
"""

import ctypes
import math
import re
from collections.abc import Callable
from ctypes import POINTER, c_char_p, c_int, c_int64, c_size_t, c_uint32, c_void_p
from functools import cache
from pathlib import Path

import jax
import numpy as np

_ASKS_FOR_METADATA = 1
_HEAD = [("struct_size", c_size_t), ("extension_start", c_void_p)]
# XLA holds no reference to a handler, so they are kept here for the life of the process.
_HANDLERS = {}


class _Version(ctypes.Structure):
    _fields_ = [*_HEAD, ("major", c_int), ("minor", c_int)]


class _Metadata(ctypes.Structure):
    _fields_ = [("struct_size", c_size_t), ("version", _Version), ("traits", c_uint32)]


class _Extension(ctypes.Structure):
    _fields_ = [
        ("struct_size", c_size_t),
        ("type", c_int),
        ("next", c_void_p),
        ("metadata", POINTER(_Metadata)),
    ]


class _NewError(ctypes.Structure):
    _fields_ = [*_HEAD, ("message", c_char_p), ("code", c_int)]


class _Api(ctypes.Structure):
    _fields_ = [
        *_HEAD,
        ("version", _Version),
        ("internal_api", c_void_p),
        ("create_error", ctypes.CFUNCTYPE(c_void_p, POINTER(_NewError))),
    ]


class _Buffer(ctypes.Structure):
    _fields_ = [
        *_HEAD,
        ("dtype", c_int),
        ("data", c_void_p),
        ("rank", c_int64),
        ("dimensions", POINTER(c_int64)),
    ]


class _Buffers(ctypes.Structure):
    _fields_ = [
        *_HEAD,
        ("count", c_int64),
        ("types", c_void_p),
        ("items", POINTER(POINTER(_Buffer))),
    ]


class _CallFrame(ctypes.Structure):
    _fields_ = [
        ("struct_size", c_size_t),
        ("extension", POINTER(_Extension)),
        ("api", POINTER(_Api)),
        ("context", c_void_p),
        ("stage", c_int),
        ("inputs", _Buffers),
        ("outputs", _Buffers),
    ]


def register(name: str, work: Callable[[list[np.ndarray], list[np.ndarray]], None]) -> None:
    """Makes `work(inputs, outputs)` the target of that name, unless the name is taken already.

    It gets each buffer as an array of bytes. What it raises becomes XLA's error, with the same
    message. The status is INTERNAL, unless the message starts with another and a colon.
    """
    if name in _HANDLERS:
        return

    @ctypes.CFUNCTYPE(c_void_p, POINTER(_CallFrame))
    def handler(pointer):
        frame = pointer.contents
        try:
            if frame.extension and frame.extension.contents.type == _ASKS_FOR_METADATA:
                _tell_version(frame.extension.contents.metadata.contents)
            else:
                work(_as_arrays(frame.inputs), _as_arrays(frame.outputs))
        except BaseException as error:  # ctypes would only print it, and XLA would go on
            return _xla_error(frame.api.contents, str(error))
        return None

    _HANDLERS[name] = handler
    jax.ffi.register_ffi_target(name, jax.ffi.pycapsule(handler), platform="cpu")


@cache
def _constants(prefix: str) -> dict[str, int]:
    """Returns the numbers whose names have that prefix, from the header that jaxlib ships."""
    header = Path(jax.ffi.include_dir(), "xla/ffi/api/c_api.h").read_text("utf-8")
    return {name: int(number) for name, number in re.findall(rf"{prefix}(\w+)[ =]+(\d+)", header)}


@cache
def _item_bytes(dtype: int) -> int:
    """Returns the size of an element of one of XLA's types, which its name gives in bits."""
    names = {number: name for name, number in _constants("XLA_FFI_DataType_").items()}
    if names[dtype] == "PRED":
        return 1
    return math.ceil(int(re.search(r"\d+", names[dtype])[0]) / 8)


def _tell_version(metadata: _Metadata) -> None:
    """Claims the major version that the structures above have, which XLA checks."""
    metadata.version.major = 0
    metadata.version.minor = _constants("XLA_FFI_API_")["MINOR"]
    metadata.traits = 0


def _as_arrays(buffers: _Buffers) -> list[np.ndarray]:
    arrays = []
    for place in range(buffers.count):
        buffer = buffers.items[place].contents
        size = math.prod(buffer.dimensions[: buffer.rank]) * _item_bytes(buffer.dtype)
        content = (ctypes.c_uint8 * size).from_address(buffer.data or 0)
        arrays.append(np.frombuffer(content, np.uint8))
    return arrays


def _xla_error(api: _Api, message: str) -> int:
    codes = _constants("XLA_FFI_Error_Code_")
    status, _, rest = message.partition(": ")
    if status not in codes:
        status, rest = "INTERNAL", message
    error = _NewError(ctypes.sizeof(_NewError), None, rest.encode(), codes[status])
    return api.create_error(ctypes.byref(error))
