"""Reads PTX text into a kernel's parameters, variables, registers and statements."""

import re
import struct
from dataclasses import dataclass, field
from typing import NamedTuple

from tests.ptx.errors import PtxError

NAME = r"[A-Za-z_$%][\w$]*"
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_PIECE = re.compile(
    rf"""\s*(?:
        (?P<heading>\.(?:version|target|address_size)\b[^\n]*)
      | (?P<entry>(?:\.visible\s+)?\.entry\b[^{{]*)
      | (?P<brace>[{{}}])
      | (?P<targets>{NAME}\s*:\s*\.branchtargets\b[^;]*);
      | (?P<label>{NAME})\s*:
      | (?P<statement>[^;]+);
    )""",
    re.VERBOSE,
)
_ENTRY = re.compile(rf"(?:\.visible )?\.entry ({NAME}) ?\(([^)]*)\)(.*)")
_PARAMETER = re.compile(rf"\.param \.[ub]64 (?:\.ptr (?:\.global )?(?:\.align \d+ )?)?({NAME})")
_REGISTERS = re.compile(r"\.reg \.(pred|[bsuf](?:16|32|64)) (.+)")
_VARIABLE = re.compile(
    rf"(?:\.visible )?\.(?P<space>global|const|local) (?:\.align (?P<alignment>\d+) )?"
    rf"\.(?P<kind>[bsuf](?:8|16|32|64)) (?P<name>{NAME})(?:\[(?P<count>\d+)\])?"
    r"(?: ?= ?\{?(?P<values>[^{}]*)\}?)?"
)
_INSTRUCTION = re.compile(rf"(?:@(!?{NAME}) )?([a-z][\w.:]*)(?: (.*))?")
_OPERAND = re.compile(r"\{[^}]*\}|\[[^\]]*\]|[^,\s][^,]*")
_ADDRESS = re.compile(r"\[ ?([^\s+\]]+) ?(?:\+ ?(-?\w+) ?)?\]")


class Address(NamedTuple):
    """An operand in square brackets. Its base is a register, a variable or a parameter."""

    base: str
    offset: int


class Label(NamedTuple):
    name: str


class Instruction(NamedTuple):
    """The opcode includes its modifiers. An operand is a string, an Address, or a list."""

    line: int
    guard: str | None
    opcode: str
    operands: list


class Variable(NamedTuple):
    """A table in global or constant memory, or an array in each thread's local memory."""

    name: str
    space: str
    alignment: int
    content: bytes


@dataclass
class Kernel:
    """`registers` holds the width of each register in bits. `block_limits` holds the extents that
    a `.maxntid` or `.reqntid` directive gives."""

    name: str
    lines: list[str]
    parameters: list[str] = field(default_factory=list)
    variables: list[Variable] = field(default_factory=list)
    registers: dict[str, int] = field(default_factory=dict)
    statements: list[Label | Instruction] = field(default_factory=list)
    branch_targets: dict[str, list[str]] = field(default_factory=dict)
    block_limits: dict[str, list[int]] = field(default_factory=dict)

    def quote(self, line: int) -> str:
        """Returns the words with which an error points to a line of the PTX."""
        return f"line {line} of the PTX: {' '.join(self.lines[line - 1].split())}"


def width(kind: str) -> int:
    """Returns the number of bits in a PTX type, such as "s32"."""
    if kind == "pred":
        return 1
    return int(kind[1:])


def literal_bits(text: str, kind: str) -> int:
    """Returns the bits of a literal of the given PTX type, as an unsigned number."""
    if re.fullmatch(r"0[fF][0-9a-fA-F]{8}|0[dD][0-9a-fA-F]{16}", text):
        if 4 * len(text[2:]) != width(kind):
            raise PtxError(f"{text} is not as wide as .{kind}")
        return int(text[2:], 16)
    if kind in ("f32", "f64") and re.fullmatch(r"-?\d+\.\d*(e[-+]?\d+)?", text):
        packed = struct.pack({"f32": "<f", "f64": "<d"}[kind], float(text))
        return int.from_bytes(packed, "little")
    if kind[0] != "f" and re.fullmatch(r"-?(0[xX][0-9a-fA-F]+|[1-9]\d*|0)U?", text):
        return int(text.removesuffix("U"), 0) % 2 ** width(kind)
    raise PtxError(f"{text} is neither a declared name nor a literal of type .{kind}")


def parse(text: str, name: str) -> Kernel:
    """Returns the kernel of that name, which must be the only one in the text."""
    reader = _Reader(Kernel(name, text.split("\n")))
    code = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text).rstrip()
    position, line = 0, 1
    while position < len(code):
        piece = _PIECE.match(code, position)
        if piece is None:
            raise PtxError(f"The PTX cannot be read from here: {code[position:].strip()[:80]}")
        sort = piece.lastgroup
        first_line = line + code.count("\n", position, piece.start(sort))
        try:
            reader.read(sort, " ".join(piece[sort].split()), first_line)
        except PtxError as error:
            raise PtxError(f"{error}, in {reader.kernel.quote(first_line)}") from None
        line += piece[0].count("\n")
        position = piece.end()
    if not reader.has_entry or reader.scopes:
        raise PtxError(f"The PTX has no complete kernel named {name}")
    return reader.kernel


class _Reader:
    """Adds each piece of the text to a kernel.

    A register that is declared in nested braces gets a name of its own, so that the translation
    need not know of scopes. Each scope maps the names in the text to those names.
    """

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        self.scopes: list[dict[str, str]] = []
        self.has_entry = False

    def read(self, sort: str, text: str, line: int) -> None:
        if sort == "heading":
            if text.startswith(".address_size") and text != ".address_size 64":
                raise PtxError("Addresses must have 64 bits")
        elif sort == "entry":
            self._entry(text)
        elif text == "{":
            self.scopes.append({})
        elif text == "}" and self.scopes:
            self.scopes.pop()
        elif sort == "targets":
            name, labels = text.split(".branchtargets")
            self.kernel.branch_targets[name.strip(": ")] = re.findall(NAME, labels)
        elif sort == "label":
            self.kernel.statements.append(Label(text))
        elif self.scopes and (found := _INSTRUCTION.fullmatch(text)):
            self._instruction(line, *found.groups(""))
        elif self.scopes and (found := _REGISTERS.fullmatch(text)):
            self._registers(*found.groups())
        elif found := _VARIABLE.fullmatch(text):
            self.kernel.variables.append(_variable(**found.groupdict()))
        elif not text.startswith(".pragma"):
            raise PtxError(f"Unknown statement {text[:40]}")

    def _entry(self, text: str) -> None:
        found = _ENTRY.fullmatch(text)
        if found is None or found[1] != self.kernel.name or self.has_entry:
            raise PtxError(f"Expected a single kernel, named {self.kernel.name}")
        self.has_entry = True
        for declaration in _OPERAND.findall(found[2]):
            parameter = _PARAMETER.fullmatch(declaration.strip())
            if parameter is None:
                raise PtxError(f"XLA passes only pointers, and cannot pass {declaration}")
            self.kernel.parameters.append(parameter[1])
        for directive, numbers in re.findall(r"\.(\w+)([^.]*)", found[3]):
            if directive in ("maxntid", "reqntid"):
                self.kernel.block_limits[directive] = [int(n) for n in numbers.split(",")]
            elif directive not in ("minnctapersm", "maxnreg"):
                raise PtxError(f"Unknown directive .{directive}")

    def _registers(self, kind: str, declarations: str) -> None:
        for declaration in declarations.replace(" ", "").split(","):
            names = [declaration]
            if family := re.fullmatch(r"(.+)<(\d+)>", declaration):
                names = [f"{family[1]}{index}" for index in range(int(family[2]))]
            for name in names:
                unique_name = name
                if len(self.scopes) > 1:
                    unique_name = f"{name}.{len(self.kernel.registers)}"
                self.scopes[-1][name] = unique_name
                self.kernel.registers[unique_name] = width(kind)

    def _instruction(self, line: int, guard: str, opcode: str, operands: str) -> None:
        instruction = Instruction(
            line=line,
            guard=self._in_scope(guard) or None,
            opcode=opcode,
            operands=[self._operand(text.strip()) for text in _OPERAND.findall(operands)],
        )
        self.kernel.statements.append(instruction)

    def _operand(self, text: str) -> str | Address | list[str]:
        if text.startswith("{"):
            return [self._in_scope(part.strip()) for part in text[1:-1].split(",")]
        if address := _ADDRESS.fullmatch(text):
            return Address(self._in_scope(address[1]), int(address[2] or "0", 0))
        return self._in_scope(text)

    def _in_scope(self, name: str) -> str:
        if name.startswith("!"):
            return "!" + self._in_scope(name[1:])
        for scope in reversed(self.scopes):
            if name in scope:
                return scope[name]
        return name


def _variable(space, alignment, kind, name, count, values) -> Variable:
    """Returns a declared variable. Elements that its initialiser leaves out are zero."""
    item_bytes = width(kind) // 8
    content = bytearray()
    for value in _OPERAND.findall(values or ""):
        content += literal_bits(value.strip(), kind).to_bytes(item_bytes, "little")
    size = int(count or 1) * item_bytes
    if len(content) > size:
        raise PtxError(f"{name} has more values than elements")
    return Variable(name, space, int(alignment or item_bytes), bytes(content).ljust(size, b"\0"))
