"""The native engine: a small compiler from a JAX function of one sample to machine code.

The compiled function is called a kernel. Nothing here knows what it computes. It is made in four
steps:

1. `tracing` has JAX run the function on placeholders and record what is done to them. The record
   is a jaxpr: a list of equations, each of which applies one primitive, such as `add` or `while`.
2. `lowering` translates each equation into LLVM IR, the assembly-like text that the LLVM compiler
   takes as its input. `ir` writes that text. `scalars`, `elementary`, `structure`, `indexing` and
   `combining` hold a rule for each primitive, and `arrays` and `scratch` say where values are kept.
3. `driver` adds the loop over the samples for a CPU. `cuda` does the same job for an NVIDIA GPU.
4. `llvm` compiles the text. `cpu` calls the result on NumPy arrays, and `ffi` from within JAX.

The speed comes from lanes. One instruction of a CPU can work on a vector of several numbers, whose
places are its lanes. Every number of the function becomes such a vector, with one sample in each
lane. A GPU runs a thread for each sample, so there the same text is written with one lane.
"""


class Unavailable(RuntimeError):
    """The native engine cannot do the work here. The message is the reason."""
