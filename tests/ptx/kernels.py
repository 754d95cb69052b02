"""Small kernels for the emulator's own tests, and a plain way to run them."""

import numpy as np

from tests.ptx.running import Argument, compiled

_FRAME = """
.version 6.0
.target sm_60
.address_size 64
TABLES
.visible .entry kernel(.param .u64 source, .param .u64 .ptr .align 1 result)
{
    .reg .pred %p<4>;
    .reg .b16 %h<6>;
    .reg .b32 %r<6>, %thread;
    .reg .b64 %d<6>, %in, %out, %own_in, %own_out;
    ld.param.u64 %in, [source];
    ld.param.b64 %out, [result];
    cvta.to.global.u64 %in, %in;  // a comment; with a semicolon
    mad.lo.u32 %thread, %ctaid.x, %ntid.x, %tid.x;
    mad.wide.u32 %own_in, %thread, 8, %in;
    mad.wide.u32 %own_out, %thread, 8, %out;
    BODY
    ret;
}
"""


def kernel(body, tables=""):
    """Returns the PTX of a kernel with one input at `%in` and one output at `%out`.

    `%own_in` and `%own_out` point to the thread's own eight bytes of each.
    """
    return _FRAME.replace("BODY", body).replace("TABLES", tables)


def run(ptx, source, result, grid=(1, 1, 1), block=(1, 1, 1)):
    """Runs a kernel with one input and one output, and returns the output."""
    arguments = [Argument(np.array(source), is_output=False), Argument(result, is_output=True)]
    compiled(ptx, "kernel").launch(arguments, grid, block)
    return result
