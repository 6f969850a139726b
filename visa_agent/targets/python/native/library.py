"""The built-in functions, and those of the standard library that bodies and the runtime use."""

import ast
import math

from visa_agent.targets.python.native import kinds
from visa_agent.targets.python.native.arithmetic import copied, operate
from visa_agent.targets.python.native.conditions import method_call, test
from visa_agent.targets.python.native.conversions import (
    as_kind,
    call_python,
    convert,
    is_none,
    is_of,
    new_tuple,
    present,
)
from visa_agent.targets.python.native.expressions import as_text, literal
from visa_agent.targets.python.native.functions import closure
from visa_agent.targets.python.native.kinds import (
    BOOL,
    FLOAT,
    INT,
    PYTHON,
    STR,
    Kind,
    Untranslatable,
    Value,
)
from visa_agent.targets.python.native.loops import as_list, gather, hints, is_lazy, iterate
from visa_agent.targets.python.native.methods import (
    call_object,
    call_prelude,
    dict_of,
    sorted_list,
)
from visa_agent.targets.python.native.modules import FOREIGN, Class, Foreign
from visa_agent.targets.python.native.objects import field_by_name
from visa_agent.targets.python.native.reductions import REDUCTIONS
from visa_agent.targets.python.native.writer import Ready, Writer

_OF_THE_C_LIBRARY = """sqrt exp expm1 log log1p log2 log10 sin cos tan asin acos atan sinh cosh tanh
erf erfc""".split()
# For each function of `math`: how many floats it takes, its result, and its C.
_ON_FLOATS: dict[str, tuple[int, Kind, str]] = {
    **{name: (1, FLOAT, f"in_domain({{0}}, {name}({{0}}))") for name in _OF_THE_C_LIBRARY},
    **{name: (2, FLOAT, f"{name}({{}}, {{}})") for name in ("atan2", "copysign")},
    "pow": (2, FLOAT, "float_power({}, {})"),
    "fabs": (1, FLOAT, "fabs({})"),
    "radians": (1, FLOAT, f"{{}} * {(math.pi / 180).hex()}"),
    "degrees": (1, FLOAT, f"{{}} * {(180 / math.pi).hex()}"),
    "isnan": (1, BOOL, "__builtin_isnan({})"),
    "isinf": (1, BOOL, "__builtin_isinf({})"),
    "isfinite": (1, BOOL, "is_finite({})"),
}
_TO_WHOLE = {
    "math.floor": "floored({})",
    "math.ceil": "ceiled({})",
    "math.trunc": "truncated({})",
    "int": "truncated({})",
    "round": "truncated(rint({}))",
}
# Python works these out, since it has its own ways to.
_LEFT_TO_PYTHON = {
    **dict.fromkeys(
        "hypot dist gamma lgamma ldexp fmod log cbrt exp2 asinh acosh atanh".split(), FLOAT
    ),
    **dict.fromkeys("isqrt comb perm factorial gcd lcm".split(), INT),
    "isclose": BOOL,
    "frexp": kinds.tuple_of([FLOAT, INT]),
    "modf": kinds.tuple_of([FLOAT, FLOAT]),
}
_IN_THE_PRELUDE = {
    "heapq.heappush": "heap_push",
    "heapq.heappop": "heap_pop",
    "bisect.bisect": "count_not_above",
    "bisect.bisect_right": "count_not_above",
    "bisect.bisect_left": "count_below",
}


def call_library(w: Writer, dotted: str, call: ast.Call, wanted: Kind | None) -> Value:
    name, given = dotted.removeprefix("builtins."), call.args
    if any(dotted == one or dotted.startswith(f"{one}.") for one in FOREIGN):
        return call_object(w, Value(w.unit.foreign(dotted), PYTHON), call)
    if name in REDUCTIONS:
        return REDUCTIONS[name](w, name, call)
    if name == "sorted" and len(given) == 1:
        return sorted_list(w, as_list(w, given[0]), call.keywords)
    if not call.keywords and (
        value := _on_numbers(w, name, given) or _other(w, name, given, wanted)
    ):
        return value
    if name.startswith("math.") and (result := _LEFT_TO_PYTHON.get(name.removeprefix("math."))):
        return convert(w, call_object(w, Value(w.unit.foreign(name), PYTHON), call), result)
    raise Untranslatable(f"calls {name}" + ", or keeps its result for later" * is_lazy(w, call))


def _on_numbers(w: Writer, name: str, given: list[ast.expr]) -> Value | None:
    count, result, form = _ON_FLOATS.get(name.removeprefix("math."), (0, FLOAT, ""))
    if name.startswith("math.") and count == len(given) > 0:
        return w.let(result, form.format(*[as_kind(w, one, FLOAT).code for one in given]))
    match name, given:
        case "math.fsum", [source]:
            return _exact_sum(w, source)
        case "pow", [base, exponent]:
            return w.value(ast.BinOp(base, ast.Pow(), exponent))
        case "divmod", [left, right]:
            a, b = w.value(left), w.value(right)
            return new_tuple(w, [operate(w, a, ast.FloorDiv(), b), operate(w, a, ast.Mod(), b)])
        case "round", [number, digits]:
            value = present(w, w.value(number))
            rounded = call_python(w, "builtins.round", value, as_kind(w, digits, INT))
            return convert(w, rounded, kinds.common([value.kind, INT]))
        case _, [number] if name in (*_TO_WHOLE, "float", "abs"):
            return _of_one_number(w, name, present(w, w.value(number)))
    return None


def _of_one_number(w: Writer, name: str, value: Value) -> Value:
    if value.kind in (STR, PYTHON) and name in ("int", "float"):
        return convert(w, call_python(w, f"builtins.{name}", value), Kind(name))
    if name == "float":
        return convert(w, value, FLOAT)
    if value.kind == FLOAT:
        form = _TO_WHOLE.get(name, "fabs({})")
        return w.let(INT if name in _TO_WHOLE else FLOAT, form.format(value.code))
    whole = convert(w, value, INT)
    return w.let(INT, f"int_abs({whole.code})") if name == "abs" else whole


def _exact_sum(w: Writer, source: ast.expr) -> Value:
    floats = kinds.list_of(FLOAT)
    items = as_list(w, source, floats)
    items = convert(w, Value(items.code, items.kind, fresh=True), floats)
    total = w.let(FLOAT, f"exact_sum((double *){items.code}->items, {items.code}->length)")
    with w.braces(f"if (RARELY(!is_finite({total.code})))"):
        w.emit(f"{total.code} = {convert(w, call_python(w, 'math.fsum', items), FLOAT).code};")
    return total


def _other(w: Writer, name: str, given: list[ast.expr], wanted: Kind | None) -> Value | None:
    match name, given:
        case "len", [sized]:
            return _length(
                w, as_list(w, sized) if is_lazy(w, sized) else present(w, w.value(sized))
            )
        case "bool", [tested]:
            return w.let(BOOL, test(w, tested))
        case "str", [shown]:
            return as_text(w, w.value(shown), None)
        case "list" | "dict", []:
            return w.value(ast.List([]) if name == "list" else ast.Dict([], []), wanted)
        case "list" | "tuple", [source]:
            items = as_list(w, source, wanted)
            items = items if is_lazy(w, source) else copied(w, items)
            label = kinds.FROZEN if name == "tuple" else ""
            return Value(items.code, Kind("list", items.kind.parts, label=label), fresh=True)
        case "dict", [source]:
            return dict_of(w, source, wanted)
        case "dict.fromkeys", [keys, *rest]:
            items = as_list(w, keys)
            value = w.value(rest[0], hints(wanted, "dict")[1]) if rest else kinds.NO_VALUE
            shared = Value(value.code, value.kind)
            return gather(
                w,
                "dict",
                wanted,
                lambda put: iterate(w, Ready(items), lambda key: put([key, shared])),
            )
        case "list.remove", [items_given, item]:
            return w.value(ast.Call(ast.Attribute(items_given, "remove"), [item], []))
        case "isinstance", [subject, classes]:
            return _is_instance(w, w.value(subject), classes)
        case "getattr", [holder, field]:
            return field_by_name(w, present(w, w.value(holder)), as_kind(w, field, STR))
        case "random.Random", [seed]:
            return w.let(kinds.RANDOM, f"new_random({as_kind(w, seed, INT).code})")
        case "array.array", [code, source] if w.scope.module.name == "collectors":
            numbers = as_list(w, source)
            size = f"{numbers.code}->length * sizeof({w.c(numbers.kind.item)})"
            raw = w.let(PYTHON, f"hold(PyBytes_FromStringAndSize({numbers.code}->items, {size}))")
            return call_python(w, name, w.value(code), raw)
        case "typing.cast", [_, cast]:
            return w.value(cast, wanted)
        case "functools.partial", [ast.Attribute(holder, method), *bound] if not w.meaning(holder):
            held = [w.value(one) for one in (holder, *bound)]
            return closure(
                w, wanted, held, lambda all_: ast.Call(ast.Attribute(all_[0], method), all_[1:], [])
            )
        case _ if name in _IN_THE_PRELUDE:
            return call_prelude(w, _IN_THE_PRELUDE[name], given)
    return None


def _length(w: Writer, value: Value) -> Value:
    match value.kind.name:
        case "list" | "dict":
            return w.let(INT, f"{value.code}->length")
        case "tuple":
            return literal(w, len(value.kind.parts))
        case "str":
            return w.let(INT, f"PyUnicode_GetLength({value.code})")
        case "python":
            return convert(w, call_python(w, "builtins.len", value), INT)
    return method_call(w, value, "__len__")


def _is_instance(w: Writer, value: Value, classes: ast.expr) -> Value:
    match classes:
        case ast.BinOp(left, ast.BitOr(), right):
            return _is_instance(w, value, ast.Tuple([left, right]))
        case ast.Tuple(parts):
            return w.let(BOOL, " || ".join([_is_instance(w, value, one).code for one in parts]))
    kind = value.kind.present
    match w.meaning(classes):
        case Class() as tested if kind.name == "object":
            possible = w.unit.project.possible(Kind("object", (), frozenset([tested.name])))
            return w.let(BOOL, f"!{is_none(value)} && {is_of(value, possible)}")
        case Foreign("builtins.list" | "builtins.dict" | "builtins.str" as name) if kind != PYTHON:
            return w.let(BOOL, f"!{is_none(value)}" if name == f"builtins.{kind.name}" else "false")
    raise Untranslatable(f"tests whether {value.kind} is {ast.unparse(classes)}")
