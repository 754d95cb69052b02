"""The native engine: a small compiler from a JAX function of one sample to machine code.

The compiled function is called a *kernel*. Nothing here knows what it computes. It is made in four
steps:

- `tracing` has JAX run the function on placeholders and record what is done to them. The record
  is a *jaxpr*: a list of equations, each of which applies one basic operation, or *primitive*,
  such as `add` or `while`.
- `lowering` translates ("lowers") each equation into LLVM IR, the assembly-like text that the LLVM
  compiler takes as its input. `ir` writes that text. `scalars`, `elementary`, `structure`,
  `indexing` and `combining` hold a *rule* for each primitive: the function that translates it.
  `arrays` and `scratch` say where values are stored.
- `driver` adds the loop over the samples for a CPU. `cuda` does the same job for an NVIDIA GPU.
- `llvm` compiles the text. `cpu` calls the result on NumPy arrays, and `ffi` from within JAX.

The speed comes from computing several samples at once. One instruction of a CPU can work on a short
vector of numbers (SIMD), whose positions are called *lanes*. Every number of the function becomes
such a vector, with one sample in each lane. A GPU runs a thread for each sample, so there the same
text is written with one lane.

The functions that take a `builder` run while the kernel is being compiled, and compute nothing
themselves. Each *emits* instructions, by adding them to the builder's text, and returns the name of
the variable that will hold the result when the kernel runs.
"""


class Unavailable(RuntimeError):
    """The error for when the native engine cannot start, or cannot compile a function.

    The message is the reason.
    """
