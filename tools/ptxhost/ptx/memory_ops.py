"""Loads, stores, atomics and address conversions.

A shared address is an offset into the block's shared memory; all others are host addresses.
"""

from __future__ import annotations

from .scope import Scope, Table, c_type
from .syntax import BITS, Instruction, split_list

TABLE = Table()

_SPACES = ("global", "shared", "local", "const", "param")
_STRONG = ("volatile", "relaxed", "acquire", "release", "acq_rel")
# Scopes and cache hints mean nothing when one thread runs at a time.
_HINTS = ("weak", "cta", "gpu", "sys", "gl", "sc", "nc", "ca", "cg", "cs", "lu", "cv", "wb", "wt")
_ATOMICS = {
    "add": "old + b",
    "and": "old & b",
    "or": "old | b",
    "xor": "old ^ b",
    "min": "old < b ? old : b",
    "max": "old > b ? old : b",
    "inc": "old >= b ? 0 : old + 1",
    "dec": "old == 0 || old > b ? b : old - 1",
    "exch": "b",
    "cas": "old == b ? c : old",
}


def _pointer(scope: Scope, ins: Instruction, operand: str, own: str, count: int = 1) -> str:
    """C code that checks an access to `count` items and points `p` at them."""
    space = ins.take(*_SPACES)
    if ins.take(*_STRONG):
        scope.unit.needs_fibers = True  # may be waiting for another thread
    while ins.take(*_HINTS):
        pass
    address = scope.bits(operand)
    if space == "param" and not scope.is_register(operand.strip("[] ").split("+")[0]):
        return f"{c_type(own)} *p = (void *){address};"
    check = f"at_{space}" if space in ("shared", "local") else "at_global"
    return f"{c_type(own)} *p = {check}({address}, {BITS[own] // 8 * count}, {ins.line});"


@TABLE.handles("ld", "ldu")
def load(scope: Scope, ins: Instruction) -> str:
    own, _ = ins.take_type(), ins.take("v2", "v4")
    targets, address = ins.operands
    items = split_list(targets)
    code = _pointer(scope, ins, address, own, len(items))
    return code + "".join(scope.write(item, own, f"p[{i}]") for i, item in enumerate(items))


@TABLE.handles("st")
def store(scope: Scope, ins: Instruction) -> str:
    own, _ = ins.take_type(), ins.take("v2", "v4")
    address, sources = ins.operands
    items = split_list(sources)
    code = "" if {"local", "param"} & set(ins.modifiers) else "before_store(); "
    code += _pointer(scope, ins, address, own, len(items))
    return code + "".join(f"p[{i}] = {scope.read(item, own)};" for i, item in enumerate(items))


@TABLE.handles("atom", "red")
def atomic(scope: Scope, ins: Instruction) -> str:
    own, operation = ins.take_type(), ins.take(*_ATOMICS)
    target, address, *values = ins.operands if ins.opcode == "atom" else ["_", *ins.operands]
    new = _ATOMICS[operation]
    ins.take("noftz")
    if own == "f32" and operation == "add" and "shared" not in ins.modifiers:
        new = "ftz_f32(ftz_f32(old) + ftz_f32(b))"
    scope.unit.needs_fibers = True
    inputs = "".join(
        f", {name} = {scope.read(value, own)}" for name, value in zip("bc", values, strict=False)
    )
    return (
        f"before_store(); {_pointer(scope, ins, address, own)}"
        f" {c_type(own)} old = *p{inputs}; *p = {new}; {scope.write(target, own, 'old')}"
    )


@TABLE.handles("cvta")
def convert_address(scope: Scope, ins: Instruction) -> str:
    own, sign = ins.take_type(), "-" if ins.take("to") else "+"
    (address,) = scope.sources(ins, own)
    shift = f" {sign} ph.shared" if ins.take(*_SPACES) == "shared" else ""
    return scope.write(ins.operands[0], own, address + shift)


@TABLE.handles("isspacep")
def is_space(scope: Scope, ins: Instruction) -> str:
    (address,) = scope.sources(ins, "u64")
    space = ins.take("global", "shared", "local")
    return scope.write(ins.operands[0], "pred", f"is_{space}({address})")


@TABLE.handles("membar", "fence", "prefetch", "prefetchu")
def no_effect(scope: Scope, ins: Instruction) -> str:
    while ins.take(*_HINTS, *_STRONG, *_SPACES, "L1", "L2"):
        pass
    return ""
