"""Where and how the kernels run: devices, batches, the compile cache and checkpoints.

A kernel is a function of one sample, compiled to run on many. Either of two engines compiles it:
XLA, which is JAX's own compiler, or the native engine in `native`, which is faster. A device is
where JAX runs it: a GPU, also called a card, or a core of the CPU. A host is one computer.

A study asks `devices.choose_machine` for a Machine, which hides all these choices. Start reading at
`machine`.
"""
