"""Assemble the C source of one kernel and the device functions it calls."""

from __future__ import annotations

from collections.abc import Iterator

from ..errors import UnsupportedError
from . import control_ops, float_ops, integer_ops, memory_ops, select_ops
from .scope import Layout, Scope, Symbol, Unit
from .syntax import Block, Function, Instruction, Program, parse_body

_MAX_PARAM_BYTES = 32764
_MAX_PARAMS = 4096
_HANDLERS = {
    **float_ops.TABLE,
    **integer_ops.TABLE,
    **select_ops.TABLE,
    **memory_ops.TABLE,
    **control_ops.TABLE,
}


def _instruction(scope: Scope, ins: Instruction) -> str:
    on_floats = ins.opcode in float_ops.TABLE and any(m.startswith("f") for m in ins.modifiers)
    handler = (float_ops.TABLE if on_floats else _HANDLERS).get(ins.opcode)
    try:
        if handler is None:
            raise UnsupportedError("unknown opcode")
        code = handler(scope, ins)
        if ins.modifiers:
            raise UnsupportedError(f"modifier .{ins.modifiers[0]}")
        guard = f"if ({scope.read(ins.guard, 'pred')}) " if ins.guard else ""
    except (UnsupportedError, LookupError, ValueError) as error:
        reason = error if isinstance(error, UnsupportedError) else "unknown form"
        text = " ".join(ins.text.split())
        raise UnsupportedError(f"unsupported PTX instruction `{text}` ({reason})") from None
    return f"{guard}{{ {code} }} /* {ins.line} */"


def _block(scope: Scope, block: Block, path: str) -> Iterator[str]:
    outer = scope.symbols, scope.labels, scope.branch_tables
    labels = {s: f"L{path}_{i}" for i, s in enumerate(block.statements) if isinstance(s, str)}
    scope.symbols = scope.symbols.new_child({v.name: Symbol(v) for v in block.variables})
    scope.labels = scope.labels.new_child(labels)
    scope.branch_tables = scope.branch_tables.new_child(block.branch_tables)
    for i, statement in enumerate(block.statements):
        if isinstance(statement, Block):
            yield from _block(scope, statement, f"{path}_{i}")
        elif isinstance(statement, str):
            scope.labels_passed.add(labels[statement])
            yield f"{labels[statement]}:;"
        else:
            yield _instruction(scope, statement)
    scope.symbols, scope.labels, scope.branch_tables = outer


def _function(unit: Unit, function: Function, offsets: list[int]) -> tuple[str, str]:
    """The C signature and body. A device function takes the addresses of its parameters."""
    scope = Scope(unit, function.is_kernel)
    params = function.results + function.params
    if any(param.space != "param" for param in params):
        raise UnsupportedError(f"function {function.name} takes parameters in registers")
    if function.is_kernel:
        addresses, arguments = [f"(ph.params + {offset})" for offset in offsets], "void"
    else:
        addresses = [f"param{i}" for i in range(len(params))]
        arguments = ", ".join(f"u64 {name}" for name in addresses) or "void"
    scope.symbols = scope.symbols.new_child(
        {p.name: Symbol(p, a) for p, a in zip(params, addresses, strict=True)}
    )
    statements = list(_block(scope, parse_body(function), ""))
    body = [
        "Thread *const t = ph.thread;",
        f"const u64 caller_top = t->local_top, frame = enter_frame(t, {scope.frame.size});",
        "u8 carry = 0;",
        *scope.registers,
        *statements,
        "done: t->local_top = caller_top;",
    ]
    signature = f"static void function{unit.functions.index(function.name)}({arguments})"
    return signature, "\n".join(body)


def translate(program: Program, kernel: str) -> str:
    """C source that exports `ph_kernel`, a `Kernel` of native/device.h."""
    unit, layout = Unit(program, [kernel]), Layout()
    params = program.functions[kernel].params
    offsets = [layout.place(param) for param in params]
    if layout.size > _MAX_PARAM_BYTES or len(params) > _MAX_PARAMS:
        raise UnsupportedError("too many kernel parameters")
    functions = [_function(unit, program.functions[name], offsets) for name in unit.functions]
    static_shared = -(-unit.shared.size // unit.dynamic_align) * unit.dynamic_align
    table = "".join(f"{{{offset}, {param.size}}}, " for offset, param in zip(offsets, params, strict=False))
    return "\n".join(
        [
            '#include "access.h"',
            '#include "arithmetic.h"',
            f"#define DYNAMIC_SHARED {static_shared}ul",
            *(f"{signature};" for signature, _ in functions),
            *(f"{signature} {{\n{body}\n}}" for signature, body in functions),
            f"static const u32 params[][2] = {{{table}{{0, 0}}}};",
            "const Kernel ph_kernel ="
            f" {{function0, {static_shared}, {unit.needs_fibers:d}, {len(params)}, params}};\n",
        ]
    )
