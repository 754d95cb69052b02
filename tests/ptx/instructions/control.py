"""Branches, and the ways in which a thread ends."""

from tests.ptx.errors import PtxError
from tests.ptx.instructions.table import instruction


@instruction("bra(?:.uni)?")
def branch(w, label):
    w.end_block(f"br label %{w.block_of(label)}")


@instruction("brx.idx(?:.uni)?")
def branch_by_index(w, index, targets):
    """An index past the list of targets is undefined on a card, and stops the thread here."""
    if targets not in w.kernel.branch_targets:
        raise PtxError(f"There is no list of branch targets {targets}")
    cases = []
    for place, label in enumerate(w.kernel.branch_targets[targets]):
        cases.append(f"i32 {place}, label %{w.block_of(label)}")
    w.report_line()
    w.end_block(f"switch {w.read(index, 'u32')}, label %stopped [{' '.join(cases)}]")


@instruction("ret(?:.uni)?|exit")
def finish(w):
    w.end_block("br label %finished")


@instruction("trap")
def trap(w):
    w.report_line()
    w.end_block("br label %stopped")
