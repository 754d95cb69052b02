"""Where and how the kernels run: devices, batches, the compile cache and checkpoints."""
