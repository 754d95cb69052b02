"""Translates a kernel into an LLVM module for the host.

The module has one public function, `launch(regions, report, extents, count)`, which runs `count`
threads in turn. It returns the number of threads that finished before one was stopped. `extents`
holds the sizes of the block and of the grid, each along x, y and z.
"""

from tests.ptx import memory
from tests.ptx.errors import PtxError
from tests.ptx.instructions import rule_for
from tests.ptx.parsing import Instruction, Kernel, Label
from tests.ptx.writer import Value, Writer

_LAUNCH = """
define i64 @launch(ptr %regions, ptr %report, ptr %extents, i64 %count) nounwind {
start:
  br label %test
test:
  %thread = phi i64 [0, %start], [%next, %run]
  %remains = icmp ult i64 %thread, %count
  br i1 %remains, label %run, label %end
run:
  %finished = call i1 @thread(ptr %regions, ptr %report, ptr %extents, i64 %thread)
  %next = add i64 %thread, 1
  br i1 %finished, label %test, label %end
end:
  ret i64 %thread
}
"""
# A thread's frame may span many pages, which must be touched in order.
_THREAD = (
    "define internal i1 @thread(ptr %regions, ptr %report, ptr %extents, i64 %thread) "
    'nounwind "probe-stack"="inline-asm" {'
)
_THREAD_END = """
  br label %finished
finished:
  ret i1 true
stopped:
  ret i1 false
}
"""


def translate(kernel: Kernel) -> str:
    """Returns the text of the module."""
    w = Writer(kernel)
    _set_special_registers(w)
    _spoil_local_memory(w)
    for statement in kernel.statements:
        if isinstance(statement, Label):
            w.start_block(w.block_of(statement.name))
            continue
        try:
            _translate_instruction(w, statement)
        except PtxError as error:
            raise PtxError(f"{error}, in {kernel.quote(statement.line)}") from None
    locate = memory.locating_function(region_count=1 + len(w.region_numbers))
    thread = [_THREAD, *w.allocations, *w.lines, _THREAD_END]
    return "\n".join([memory.TYPES, locate, _LAUNCH, *thread, *w.declarations.values()])


def _set_special_registers(w: Writer) -> None:
    """Splits the number of the thread into its place in its block, and its block's in the grid."""
    registers = [(f"%tid.{axis}", f"%ntid.{axis}") for axis in "xyz"]
    registers += [(f"%ctaid.{axis}", f"%nctaid.{axis}") for axis in "xyz"]
    rest = Value("i64", "%thread")
    for place, (coordinate_name, extent_name) in enumerate(registers):
        pointer = w.value("ptr", f"getelementptr i64, ptr %extents, i64 {place}")
        extent = w.value("i64", f"load i64, {pointer}")
        w.special_registers[extent_name] = w.resize(extent, 32)
        w.special_registers[coordinate_name] = w.resize(w.binary("urem", rest, extent), 32)
        rest = w.binary("udiv", rest, extent)


def _spoil_local_memory(w: Writer) -> None:
    """Fills local memory with garbage, so that no thread finds what the one before it left."""
    w.declarations["memset"] = "declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)"
    for variable in w.kernel.variables:
        if variable.space == "local":
            number, size = w.region_numbers[variable.name], len(variable.content)
            row = w.value("ptr", f"getelementptr %Region, ptr %regions, i64 {number}")
            start = w.value("ptr", f"load ptr, {row}")
            w.do(f"call void @llvm.memset.p0.i64({start}, i8 {memory.GARBAGE}, i64 {size}, i1 0)")


def _translate_instruction(w: Writer, instruction: Instruction) -> None:
    rule = rule_for(instruction.opcode, len(instruction.operands))
    w.ptx_line = instruction.line
    if instruction.guard is None:
        rule(w, *instruction.operands)
        return
    after = w.new_block_name("after")
    w.continue_if(w.read(instruction.guard, "pred"), otherwise=after)
    rule(w, *instruction.operands)
    w.start_block(after)
