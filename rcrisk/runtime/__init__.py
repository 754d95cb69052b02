"""Where and how the computations run: devices, batches, the compile cache and checkpoints.

- A *kernel* is a function of one sample, compiled to run on many samples.
- An *engine* compiles kernels. It is either XLA, which is JAX's compiler, or the faster native
  engine in `native`.
- A *device* is where JAX runs a kernel: a GPU, also called a card, or a core of the CPU.
- A *host* is one computer. Where it is set against a device, it means ordinary NumPy memory.
- A *pytree* is a nest of tuples, dictionaries and records. The arrays in it are its *leaves*.

A study asks `devices.choose_machine` for a Machine, which hides all these choices. Start reading at
`machine`.
"""
