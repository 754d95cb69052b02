"""The native engine: a JAX function of one sample, compiled by LLVM to work on several at once.

Every number of the function becomes a vector with one sample in each lane. Nothing here knows what
the function computes.
"""


class Unavailable(RuntimeError):
    """The native engine cannot do the work here. The message is the reason."""
