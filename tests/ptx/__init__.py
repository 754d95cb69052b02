"""An emulator that runs PTX, the assembly language of CUDA cards, on the CPU.

Tests enter through `cards.emulated_cards`. A launch passes through these modules:

    cards          stands in for XLA's launch of a kernel, and keeps a record of the launches
    settings       reads the launch's backend config
    handlers       lets an XLA program call Python with its buffers
    running        compiles a kernel and runs its threads, one after another
    parsing        reads the PTX text
    translation    writes it as LLVM IR, with `writer`, by the rules in `instructions`
    memory         gives each buffer its addresses, and checks each access

The emulator covers threads that work alone, so it has no shared memory, barriers, atomics or calls.
It says nothing of the driver's assembler, which may fuse a `mul` with an `add`. Instructions that
a card only approximates are computed in full precision, and a NaN has the host's sign and payload.
"""
