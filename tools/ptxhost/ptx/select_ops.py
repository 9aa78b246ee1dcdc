"""Moves, comparisons and selections."""

from __future__ import annotations

from .scope import Scope, Table, is_float
from .syntax import BITS, Instruction, split_list

TABLE = Table()

_COMPARISONS = {
    "eq": "a == b", "ne": "a < b || a > b",
    "lt": "a < b", "le": "a <= b", "gt": "a > b", "ge": "a >= b",
    "lo": "a < b", "ls": "a <= b", "hi": "a > b", "hs": "a >= b",
    "equ": "!(a < b || a > b)", "neu": "a != b",
    "ltu": "!(a >= b)", "leu": "!(a > b)", "gtu": "!(a <= b)", "geu": "!(a < b)",
    "num": "a == a && b == b", "nan": "a != a || b != b",
}  # fmt: skip
_COMBINATIONS = {"and": "&", "or": "|", "xor": "^"}


@TABLE.handles("mov")
def move(scope: Scope, ins: Instruction) -> str:
    own = ins.take_type()
    target, source = ins.operands
    if source.startswith("{"):
        parts = split_list(source)
        width = BITS[own] // len(parts)
        terms = [f"(u64){scope.read(p, f'b{width}')} << {i * width}" for i, p in enumerate(parts)]
        return scope.write(target, f"b{BITS[own]}", " | ".join(terms))
    if target.startswith("{"):
        parts = split_list(target)
        width = BITS[own] // len(parts)
        writes = [scope.write(p, f"b{width}", f"all >> {i * width}") for i, p in enumerate(parts)]
        return f"u64 all = {scope.bits(source)}; {' '.join(writes)}"
    return scope.write(target, own, scope.read(source, own))


def _compare(scope: Scope, ins: Instruction, own: str) -> tuple[str, str]:
    """C code that defines `test`, and the text that combines it with a further predicate."""
    a, b = (scope.read(operand, own) for operand in ins.operands[1:3])
    if ins.take("ftz"):
        a, b = f"ftz_{own}({a})", f"ftz_{own}({b})"
    test = _COMPARISONS[ins.take(*_COMPARISONS)]
    code = f"__auto_type a = {a}; __auto_type b = {b}; _Bool test = {test};"
    if combination := ins.take(*_COMBINATIONS):
        code += f" _Bool other = {scope.read(ins.operands[3], 'pred')};"
        return code, f" {_COMBINATIONS[combination]} other"
    return code, ""


@TABLE.handles("setp")
def set_predicate(scope: Scope, ins: Instruction) -> str:
    code, combine = _compare(scope, ins, ins.take_type())
    pairs = zip(ins.operands[0].split("|"), ("test", "(!test)"), strict=False)
    return code + "".join(scope.write(target, "pred", test + combine) for target, test in pairs)


@TABLE.handles("set")
def set_value(scope: Scope, ins: Instruction) -> str:
    target = ins.take_type()
    code, combine = _compare(scope, ins, ins.take_type())
    true = 1 if is_float(target) else -1
    return code + scope.write(ins.operands[0], target, f"(test{combine}) ? {true} : 0")


@TABLE.handles("selp")
def select(scope: Scope, ins: Instruction) -> str:
    own = ins.take_type()
    a, b, condition = scope.sources(ins, own, own, "pred")
    return scope.write(ins.operands[0], own, f"{condition} ? {a} : {b}")


@TABLE.handles("slct")
def select_by_sign(scope: Scope, ins: Instruction) -> str:
    own, selector = ins.take_type(), ins.take_type()
    a, b, c = scope.sources(ins, own, own, selector)
    c = f"ftz_f32({c})" if ins.take("ftz") else c
    return scope.write(ins.operands[0], own, f"{c} >= 0 ? {a} : {b}")
