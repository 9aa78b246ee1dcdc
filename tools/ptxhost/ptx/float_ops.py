"""Floating-point arithmetic and all conversions. Approximate instructions are computed exactly."""

from __future__ import annotations

from .scope import Scope, Table, c_type, is_float
from .syntax import BITS, Instruction

TABLE = Table()

# {f} is the suffix of the C library function for the type.
_EXPRESSIONS = {
    "add": "a + b",
    "sub": "a - b",
    "mul": "a * b",
    "div": "a / b",
    "fma": "__builtin_fma{f}(a, b, c)",
    "mad": "__builtin_fma{f}(a, b, c)",
    "neg": "-a",
    "abs": "__builtin_fabs{f}(a)",
    "min": "float_min(a, b)",
    "max": "float_max(a, b)",
    "copysign": "__builtin_copysign{f}(b, a)",
    "rcp": "1 / a",
    "sqrt": "__builtin_sqrt{f}(a)",
    "rsqrt": "1 / __builtin_sqrt(a)",
    "sin": "__builtin_sin(a)",
    "cos": "__builtin_cos(a)",
    "tanh": "__builtin_tanh(a)",
    "lg2": "__builtin_log2(a)",
    "ex2": "__builtin_exp2(a)",
}
_DIRECTED = {"rz": "FE_TOWARDZERO", "rm": "FE_DOWNWARD", "rp": "FE_UPWARD"}
_TO_INTEGRAL = {"rni": "rint", "rzi": "trunc", "rmi": "floor", "rpi": "ceil"}
_CLASSES = {
    "finite": "__builtin_isfinite({0})",
    "infinite": "__builtin_isinf({0})",
    "number": "{0} == {0}",
    "notanumber": "{0} != {0}",
    "normal": "__builtin_isnormal({0}) || {0} == 0",
    "subnormal": "__builtin_isfinite({0}) && !__builtin_isnormal({0}) && {0} != 0",
}


def _rounded(mode: str, source: str, inputs: list[str], result: str, expression: str) -> str:
    """Evaluate `expression` of a, b, c; volatile pins it between the rounding mode changes."""
    names = ", ".join(f"{name} = {value}" for name, value in zip("abc", inputs, strict=False))
    if mode not in _DIRECTED:
        return f"({{ {source} {names}; ({result})({expression}); }})"
    return (
        f"({{ volatile {source} {names}; fesetround({_DIRECTED[mode]});"
        f" volatile {result} r = {expression}; fesetround(FE_TONEAREST); r; }})"
    )


@TABLE.handles(*_EXPRESSIONS)
def arithmetic(scope: Scope, ins: Instruction) -> str:
    own = ins.take_type(packed=True)
    mode = ins.take("rn", "approx", "full", *_DIRECTED)
    flush, saturate = ins.take("ftz"), ins.take("sat")
    item = "f16" if own == "f16x2" else own
    expression = _EXPRESSIONS[ins.opcode].format(f="f" if item == "f32" else "")

    def compute(inputs: list[str]) -> str:
        inputs = [f"ftz_{item}({x})" if flush else x for x in inputs]
        value = _rounded(mode, "f64" if item == "f16" else item, inputs, item, expression)
        value = f"ftz_{item}({value})" if flush else value
        return f"saturate({value})" if saturate else value

    sources = [scope.read(operand, own) for operand in ins.operands[1:]]
    if own != "f16x2":
        return scope.write(ins.operands[0], own, compute(sources))
    low, high = (compute([f"as_f16({x} >> {shift})" for x in sources]) for shift in (0, 16))
    return scope.write(ins.operands[0], own, f"bits_f16({low}) | (u32)bits_f16({high}) << 16")


@TABLE.handles("testp")
def classify(scope: Scope, ins: Instruction) -> str:
    template = _CLASSES[ins.take(*_CLASSES)]
    return scope.write(ins.operands[0], "pred", template.format(*scope.sources(ins, ins.take_type())))


def _limits(integer_type: str) -> str:
    bits = BITS[integer_type]
    if integer_type[0] == "s":
        return f"-{2 ** (bits - 1) - 1}l - 1, {2 ** (bits - 1) - 1}ul"
    return f"0, {2**bits - 1}ul"


@TABLE.handles("cvt")
def convert(scope: Scope, ins: Instruction) -> str:
    target, source = ins.take_type(), ins.take_type()
    mode = ins.take("rn", *_DIRECTED, *_TO_INTEGRAL)
    flush, saturate = ins.take("ftz"), ins.take("sat")
    (value,) = scope.sources(ins, source)
    if flush and source == "f32":
        value = f"ftz_f32({value})"
    if mode in _TO_INTEGRAL:
        value = f"__builtin_{_TO_INTEGRAL[mode]}({value})"
    if is_float(target):
        value = _rounded(mode, c_type(source), [value], target, "a")
        value = f"ftz_f32({value})" if flush and target == "f32" else value
        value = f"saturate({value})" if saturate else value
    elif is_float(source):
        if_nan = 2 ** (BITS[target] - 1) if 64 in (BITS[source], BITS[target]) else 0
        value = f"float_to_int({value}, {_limits(target)}, {if_nan}ul)"
    elif saturate:
        value = f"clamp({value}, {_limits(target)})"
    return scope.write(ins.operands[0], target, value)
