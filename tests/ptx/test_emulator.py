"""The emulator runs small kernels as the PTX manual says, and refuses faulty ones."""

import re
from math import inf, nan

import numpy as np
import pytest

from rcrisk.runtime.native import llvm
from tests.ptx.errors import BadAccess, PtxError
from tests.ptx.kernels import kernel, run
from tests.ptx.running import compiled

GARBAGE = 0x7B7B7B7B7B7B7B7B
ABOVE_ONE = 1 + 2.0**-23
LARGEST_F32 = float(np.finfo(np.float32).max)

# Each row has an opcode, its sources, the type of its result, and that result, worked by hand.
INSTRUCTIONS = [
    ("add.s32", "2147483647, 1", "s32", -(2**31)),
    ("sub.u16", "1, 2", "u16", 0xFFFF),
    ("mul.lo.s32", "65537, 65537", "s32", 0x20001),
    ("mul.hi.s32", "-2, 3", "s32", -1),
    ("mul.hi.u32", "-2, 3", "u32", 2),
    ("mul.hi.u64", "-1, -1", "u64", 2**64 - 2),
    ("mul.wide.s32", "-2, 2147483647", "s64", 2 - 2**32),
    ("mul.wide.u16", "65535, 2", "u32", 131070),
    ("mad.wide.u32", "-1, 2, 3", "u64", 2**33 + 1),
    ("mad.hi.s32", "-2, 3, 5", "s32", 4),
    ("div.s32", "-7, 2", "s32", -3),
    ("rem.s32", "-7, 2", "s32", -1),
    ("div.u64", "7, 0", "s64", -1),
    ("div.s32", "-2147483648, -1", "s32", -(2**31)),
    ("abs.s16", "-5", "s16", 5),
    ("neg.s64", "5", "s64", -5),
    ("min.u32", "-1, 1", "s32", 1),
    ("min.s32", "-1, 1", "s32", -1),
    ("shl.b32", "1, 32", "u32", 0),
    ("shl.b16", "1, 65537", "u16", 0),
    ("shr.u64", "-1, 64", "u64", 0),
    ("shr.s32", "-8, 200", "s32", -1),
    ("shr.b32", "-8, 28", "u32", 15),
    ("shf.l.wrap.b32", "0x12345678, 0x9ABCDEF0, 40", "u32", 0xBCDEF012),
    ("shf.r.wrap.b32", "0x12345678, 0x9ABCDEF0, 8", "u32", 0xF0123456),
    ("shf.l.clamp.b32", "1, 2, 40", "u32", 1),
    ("shf.r.clamp.b32", "1, 2, 40", "u32", 2),
    ("bfe.u32", "0xABCD, 4, 0x108", "u32", 0xBC),
    ("bfe.s32", "0xABCD, 4, 8", "s32", 0xBC - 256),
    ("bfe.s32", "0xA7CD, 4, 8", "s32", 0x7C),
    ("bfe.s32", "-1, 4, 0", "s32", 0),
    ("bfe.s32", "0x90000000, 28, 8", "s32", -7),
    ("bfe.s64", "-5, 70, 3", "s64", -1),
    ("bfe.u64", "-1, 60, 8", "u64", 15),
    ("bfi.b32", "0xF12, 0xAAAAAAAA, 8, 8", "u32", 0xAAAA12AA),
    ("bfi.b32", "0xFF, 0, 28, 8", "u32", 0xF0000000),
    ("bfi.b64", "-1, 5, 64, 8", "u64", 5),
    ("prmt.b32", "0x33221100, 0x77665544, 0x0752U", "u32", 0x00775522),
    ("prmt.b32", "0x7F80, 0, 0x9880U", "u32", 0x00FFFF80),
    ("brev.b64", "6", "u64", 3 << 61),
    ("clz.b32", "0", "u32", 32),
    ("clz.b64", "255", "u32", 56),
    ("popc.b64", "-2", "u32", 63),
    ("not.b16", "1", "s16", -2),
    ("xor.pred", "1, -1", "pred", False),
    ("or.pred", "0, 1", "pred", True),
    ("selp.f64", "1.5, 2.5, 0", "f64", 2.5),
    ("setp.lt.s32", "-1, 0", "pred", True),
    ("setp.lo.u32", "-1, 0", "pred", False),
    ("setp.ne.f32", "NAN32, 1.0", "pred", False),
    ("setp.neu.f32", "NAN32, 1.0", "pred", True),
    ("setp.ge.f64", "NAN64, 1.0", "pred", False),
    ("setp.geu.f64", "NAN64, 1.0", "pred", True),
    ("setp.nan.f64", "1.0, NAN64", "pred", True),
    ("setp.num.f64", "1.0, NAN64", "pred", False),
    ("min.f64", "NAN64, 2.0", "f64", 2.0),
    ("max.f32", "-2.0, NAN32", "f32", -2.0),
    ("max.f64", "NAN64, NAN64", "f64", nan),
    ("max.f64", "-1.0, -2.0", "f64", -1.0),
    ("min.f64", "0.0, -0.0", "f64", -0.0),
    ("max.f32", "0.0, -0.0", "f32", 0.0),
    ("copysign.f64", "-1.0, 3.0", "f64", -3.0),
    ("neg.f32", "0.0", "f32", -0.0),
    ("fma.rn.f32", "0f3F800001, 0f3F800001, 0fBF800002", "f32", 2.0**-46),
    ("div.rn.f64", "1.0, -0.0", "f64", -inf),
    ("rcp.rn.f64", "3.0", "f64", 1 / 3),
    ("sqrt.rn.f32", "-1.0", "f32", nan),
    ("rsqrt.approx.f64", "4.0", "f64", 0.5),
    ("ex2.approx.ftz.f32", "3.0", "f32", 8.0),
    ("mul.f32", "0f80000001, 1.0", "f32", -(2.0**-149)),
    ("mul.ftz.f32", "0f80000001, 1.0", "f32", -0.0),
    ("cvt.rni.f64.f64", "2.5", "f64", 2.0),
    ("cvt.rzi.f32.f32", "-0.5", "f32", -0.0),
    ("cvt.rmi.s32.f32", "-2.5", "s32", -3),
    ("cvt.rpi.s64.f64", "2.1", "s64", 3),
    ("cvt.rzi.s32.f64", "1.0e30", "s32", 2**31 - 1),
    ("cvt.rzi.u32.f32", "-5.0", "u32", 0),
    ("cvt.rzi.s8.f32", "-300.0", "s32", -128),
    ("cvt.rzi.s32.f32", "NAN32", "s32", 0),
    ("cvt.rzi.s32.f64", "NAN64", "s32", -(2**31)),
    ("cvt.rzi.u64.f32", "NAN32", "u64", 2**63),
    ("cvt.rn.f32.s32", "16777219", "f32", 16777220.0),
    ("cvt.rz.f32.s32", "-16777219", "f32", -16777218.0),
    ("cvt.rm.f32.s32", "-16777217", "f32", -16777218.0),
    ("cvt.rp.f32.u32", "16777217", "f32", 16777218.0),
    ("cvt.rz.f64.u64", "-1", "f64", 2.0**64 - 2048),
    ("cvt.rn.f32.f64", "1.00000001", "f32", 1.0),
    ("cvt.rp.f32.f64", "1.00000001", "f32", ABOVE_ONE),
    ("cvt.rm.f32.f64", "-1.0e-60", "f32", -(2.0**-149)),
    ("cvt.rz.f32.f64", "1.0e60", "f32", LARGEST_F32),
    ("cvt.f64.f32", "0f3F800001", "f64", ABOVE_ONE),
    ("cvt.sat.f32.f32", "1.5", "f32", 1.0),
    ("cvt.sat.f32.f32", "NAN32", "f32", 0.0),
    ("cvt.u64.s32", "-1", "s64", -1),
    ("cvt.s64.u32", "-1", "s64", 2**32 - 1),
    ("cvt.u16.u32", "0x12345", "u16", 0x2345),
    ("cvt.sat.u8.s32", "-4", "u16", 0),
    ("cvt.sat.s16.u64", "-1", "s16", 32767),
]


@pytest.mark.parametrize(("opcode", "sources", "kind", "expected"), INSTRUCTIONS)
def test_an_instruction_gives_what_the_manual_says(opcode, sources, kind, expected):
    sources = sources.replace("NAN32", "0f7FC00000").replace("NAN64", "0d7FF8000000000000")
    if kind == "pred":
        body = f"{opcode} %p0, {sources}; selp.u16 %h0, 1, 0, %p0; st.global.u8 [%out], %h0;"
        dtype = bool
    else:
        register = {"16": "%h0", "32": "%r0", "64": "%d0"}[kind[1:]]
        body = f"{opcode} {register}, {sources}; st.global.{kind} [%out], {register};"
        dtype = {"s": "int", "u": "uint", "f": "float"}[kind[0]] + kind[1:]
    found = run(kernel(body), [0], np.empty(1, dtype)).item()
    assert repr(found) == repr(expected)


def rotated(x, count):
    return (x << count) | (x >> (8 * x.itemsize - count))


def high_product(a, b):
    return (a.astype(object) * b.astype(object) >> 64).astype(np.uint64)


# Each row has LLVM IR that makes %y from %a and %b, and NumPy's way to the same numbers.
COMPILED = {
    "rotation": (
        "i32",
        "%y = call i32 @llvm.fshl(i32 %a, i32 %a, i32 13)",
        lambda a, b: rotated(a, 13),
    ),
    "long rotation": (
        "i64",
        "%y = call i64 @llvm.fshl(i64 %a, i64 %a, i64 %b)",
        lambda a, b: rotated(a, b % 64),
    ),
    "byte swap": ("i64", "%y = call i64 @llvm.bswap(i64 %a)", lambda a, b: a.byteswap()),
    "short byte swap": ("i16", "%y = call i16 @llvm.bswap(i16 %a)", lambda a, b: a.byteswap()),
    "ones": ("i64", "%y = call i64 @llvm.ctpop(i64 %a)", lambda a, b: np.bitwise_count(a)),
    "trailing zeros": (
        "i32",
        "%y = call i32 @llvm.cttz(i32 %a, i1 0)",
        lambda a, b: np.bitwise_count(~a & (a - 1)),
    ),
    "remainder": ("i64", "%y = urem i64 %a, 1000003", lambda a, b: a % 1000003),
    "quotient": ("i64", "%c = lshr i64 %b, 9  %y = udiv i64 %a, %c", lambda a, b: a // (b >> 9)),
    "signed byte": ("i8", "%y = ashr i8 %a, 3", lambda a, b: a.view(np.int8) >> 3),
    "field": ("i32", "%c = lshr i32 %a, 5  %y = and i32 %c, 127", lambda a, b: a >> 5 & 127),
    "carry": (
        "i64",
        """%c = zext i64 %a to i128  %d = zext i64 %b to i128  %e = mul i128 %c, %d
        %f = add i128 %e, 18446744073709551615  %g = lshr i128 %f, 64  %y = trunc i128 %g to i64""",
        lambda a, b: high_product(a, b) + (a * b != 0),
    ),
    "sign": ("float", "%y = call float @llvm.copysign(float %a, float %b)", np.copysign),
    "maximum": ("double", "%y = call double @llvm.maximum(double %a, double %b)", np.maximum),
    "smaller number": ("float", "%y = call float @llvm.minnum(float %a, float %b)", np.fmin),
    "rounding": (
        "double",
        "%y = call double @llvm.round(double %a)",
        lambda a, b: np.trunc(a + np.copysign(0.5, a)),
    ),
}


@pytest.mark.parametrize("name", COMPILED)
def test_what_llvm_compiles_for_a_card_agrees_with_numpy(name):
    kind, steps, expected = COMPILED[name]
    text = f"""define ptx_kernel void @kernel(ptr noalias %source, ptr noalias %result) {{
        %thread = call i32 @llvm.nvvm.read.ptx.sreg.tid.x()
        %to_a = getelementptr [2 x {kind}], ptr %source, i32 %thread, i32 0
        %to_b = getelementptr [2 x {kind}], ptr %source, i32 %thread, i32 1
        %to_y = getelementptr {kind}, ptr %result, i32 %thread
        %a = load {kind}, ptr %to_a
        %b = load {kind}, ptr %to_b
        {steps}
        store {kind} %y, ptr %to_y
        ret void
    }}"""
    generator = np.random.default_rng(1)
    if kind[0] == "i":
        pairs = generator.integers(2 ** int(kind[1:]), size=(500, 2), dtype=f"uint{kind[1:]}")
    else:
        pairs = generator.normal(0, 9, (500, 2)).astype({"float": "f4", "double": "f8"}[kind])
        pairs[0, 0] = pairs[1, 1] = nan
    ptx = llvm.assembly(text, llvm.Target("nvptx64-nvidia-cuda", "sm_60"))
    found = run(ptx, pairs, np.empty(500, pairs.dtype), block=(500, 1, 1))
    np.testing.assert_array_equal(found, expected(*pairs.T).astype(pairs.dtype))


def test_every_thread_of_a_grid_runs_once_and_knows_its_place():
    body = """
        mad.lo.u32 %r0, %ctaid.z, %nctaid.y, %ctaid.y;
        mad.lo.u32 %r0, %r0, %nctaid.x, %ctaid.x;
        mad.lo.u32 %r0, %r0, %ntid.z, %tid.z;
        mad.lo.u32 %r0, %r0, %ntid.y, %tid.y;
        mad.lo.u32 %r0, %r0, %ntid.x, %tid.x;
        mad.wide.u32 %d0, %r0, 4, %out;
        st.global.u32 [%d0], %r0;"""
    found = run(kernel(body), [0], np.empty(720, np.int32), grid=(2, 3, 1), block=(4, 5, 6))
    assert list(found) == list(range(720))


def test_a_loop_with_guarded_instructions():
    body = """
        ld.global.nc.u64 %d0, [%own_in];
        mov.u64 %d1, 1;
    $L__again:
        .pragma "nounroll";
        setp.gt.u64 %p0, %d0, 1;
        @%p0 mul.lo.u64 %d1, %d1, %d0;
        @!%p0 bra $L__done;
        add.s64 %d0, %d0, -1;
        bra.uni $L__again;
    $L__done:
        st.global.u64 [%own_out], %d1;"""
    found = run(kernel(body), [0, 3, 10], np.empty(3, np.int64), block=(3, 1, 1))
    assert list(found) == [1, 6, 3628800]


def test_a_branch_by_index():
    ptx = kernel("""
        ld.global.u32 %r0, [%own_in];
    $L_list: .branchtargets
        $L_first,
        $L_second;
        brx.idx %r0, $L_list;
    $L_first: st.global.u64 [%own_out], 10; exit;
    $L_second: st.global.u64 [%own_out], 20;""")
    assert list(run(ptx, [1, 0], np.empty(2, np.int64), block=(2, 1, 1))) == [20, 10]
    with pytest.raises(PtxError, match=r"trap stopped thread 0 .* brx.idx"):
        run(ptx, [2], np.empty(1, np.int64))


def test_packing_and_a_register_that_hides_another():
    body = """
        ld.global.u64 %d0, [%in];
        mov.b32 %r0, 7;
        { .reg .b32 %r0, tmp; mov.b64 {%r0, tmp}, %d0; mov.b64 %d1, {tmp, %r0}; }
        mov.b64 {_, %r1}, %d1;
        st.global.u64 [%out], %d1;
        st.global.v2.u32 [%out+8], {%r0, %r1};"""
    assert list(run(kernel(body), np.int32([1, 2]), np.empty(4, np.int32))) == [2, 1, 7, 1]


def test_narrow_loads_extend_and_narrow_stores_cut():
    body = """
        ld.global.s8 %r0, [%in];
        ld.global.b8 %r1, [%in];
        ld.global.s16 %r2, [%in+2];
        cvt.s32.s8 %r3, %r1;
        st.global.v4.b32 [%out], {%r0, %r1, %r2, %r3};
        ld.global.v4.u8 {%h0, %h1, %h2, %h3}, [%in];
        st.global.v4.u8 [%out+16], {%h1, %h3, %h0, %r1};"""
    found = run(kernel(body), np.int8([-2, 5, 0, -1]), np.empty(5, np.int32))
    assert list(found[:4]) == [-2, 254, -256, -2]
    assert list(found[4:].view(np.int8)) == [5, -1, -2, -2]


def test_tables_hold_their_values_and_then_zeros():
    tables = ".global .align 8 .b8 bytes[16] = {1, 2};\n.const .align 8 .s64 longs[2] = {5, -6};"
    body = """
        ld.global.u64 %d0, [bytes];
        mov.b64 %d3, bytes;
        cvta.global.u64 %d3, %d3;
        ld.u64 %d1, [%d3+8];
        ld.const.u64 %d2, [longs+8];
        st.global.v2.u64 [%out], {%d0, %d1};
        st.global.u64 [%out+16], %d2;"""
    assert list(run(kernel(body, tables), [0], np.empty(3, np.int64))) == [513, 0, -6]


def test_outputs_and_the_local_memory_of_each_thread_start_as_garbage():
    body = """
        .local .align 8 .b8 depot[8];
        ld.local.u64 %d0, [depot];
        st.local.u64 [depot], 1;
        ld.local.u64 %d1, [depot];
        add.s64 %d0, %d0, %d1;
        st.global.u64 [%own_out], %d0;"""
    found = run(kernel(body), [0], np.zeros(3, np.int64), block=(2, 1, 1))
    assert list(found) == [GARBAGE + 1, GARBAGE + 1, GARBAGE]


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("ld.global.u64 %d0, [%in+24];", "byte 24 of input source is out of bounds"),
        ("ld.global.u64 %d0, [%in+-8];", "byte -8 of input source is out of bounds"),
        ("ld.global.v2.u64 {%d0, %d1}, [%in+16];", "16 bytes at byte 16 .* out of bounds"),
        ("st.global.u8 [%own_out+8], 0;", "thread 2 of block 0, .* output result is out of bounds"),
        ("ld.global.u8 %h0, [0];", "out of bounds of every buffer"),
        ("ld.global.u8 %h0, [0x7B7B7B7B7B7B7B7B];", "out of bounds of every buffer"),
        ("st.local.u32 [depot+12], 0;", "byte 12 of depot is out of bounds"),
        ("ld.global.u32 %r0, [table+4];", "byte 4 of table is out of bounds"),
        ("ld.global.u64 %d0, [%in+4];", "misaligned"),
        ("st.global.v2.u32 [%out+4], {%r0, %r1};", "misaligned"),
        ("ld.local.u64 %d0, [depot];", "misaligned"),
        ("st.global.u64 [%in], 0;", "input source .* read-only"),
        ("st.global.u32 [table], 0;", "table .* read-only"),
        ("ld.global.u32 %r0, [depot];", "wrong state space"),
    ],
)
def test_a_bad_access_is_caught_and_its_line_is_quoted(line, problem):
    ptx = kernel(f".local .align 4 .b8 depot[12];\n{line}", ".global .u32 table = 1;")
    with pytest.raises(BadAccess, match=problem) as caught:
        run(ptx, np.zeros(3), np.empty(3), block=(3, 1, 1))
    number = 1 + ptx.splitlines().index(line)
    assert str(caught.value).endswith(f"line {number} of the PTX: {line}")


def test_an_access_that_its_guard_skips_is_not_checked():
    body = "mov.pred %p0, 0; @%p0 st.global.u64 [%out+800], 1; st.global.u64 [%out], 2;"
    assert run(kernel(body), [0], np.empty(1, np.int64)) == 2


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("bar.sync 0;", "Unknown instruction or modifier bar.sync"),
        ("add.rz.f64 %d0, %d1, %d2;", "Unknown instruction or modifier add.rz.f64"),
        ("cvt.s32.f32 %r0, %r1;", "Unknown instruction or modifier cvt.s32.f32"),
        (".shared .b8 common[8];", "Unknown statement .shared"),
        ("add.s32 %r0, %r1;", "does not take 2 operands"),
        ("add.s32 %r0, %r1, %d0;", "%d0 has 64 bits where 32 are needed"),
        ("mov.u32 %r0, %laneid;", "%laneid is neither"),
        ("mov.u32 %r6, 0;", "%r6 is not a declared register"),
        ("bra $L_nowhere;", "no label $L_nowhere"),
    ],
)
def test_what_is_unknown_or_invalid_is_named(line, problem):
    with pytest.raises(PtxError, match=f"{re.escape(problem)}.*{re.escape(line)}"):
        compiled(kernel(line), "kernel")


@pytest.mark.parametrize(
    ("directive", "grid", "block"),
    [
        ("", (0, 1, 1), (1, 1, 1)),
        ("", (1, 65536, 1), (1, 1, 1)),
        ("", (1, 1, 1), (64, 32, 1)),
        (".maxntid 64, 1, 1", (1, 1, 1), (128, 1, 1)),
        (".reqntid 64", (1, 1, 1), (32, 1, 1)),
    ],
)
def test_a_launch_that_cuda_would_refuse(directive, grid, block):
    ptx = kernel("").replace("result)", f"result)\n{directive}")
    with pytest.raises(PtxError, match="CUDA refuses"):
        run(ptx, [0], np.empty(1), grid, block)
