"""The project's own functions: writing them, calling them, and making closures of them."""

import ast
from collections.abc import Callable, Sequence

from visa_agent.targets.python.native import kinds
from visa_agent.targets.python.native.annotations import kind_of, own_kind
from visa_agent.targets.python.native.conversions import as_kind, convert
from visa_agent.targets.python.native.kinds import NONE, PYTHON, Kind, Untranslatable, Value
from visa_agent.targets.python.native.loops import as_list, unpacked
from visa_agent.targets.python.native.modules import Definition
from visa_agent.targets.python.native.unit import Instance, Unit
from visa_agent.targets.python.native.writer import Ready, Scope, Writer, handles, local_names


def write_instance(unit: Unit, instance: Instance) -> None:
    definition = instance.definition
    names = [one.arg for one in _parameters(definition.node.args)]
    given = [*([own_kind(definition.owner)] if definition.owner else []), *instance.parameters]
    w = Writer(unit, instance.name, instance.result)
    scope = Scope(definition.module, bindings=instance.bindings, owner=definition.owner)
    w.is_constructor = definition.node.name == "__init__"
    instance.code = _write(w, scope, dict(zip(names, given, strict=True)), definition.node.body)
    instance.calls = w.calls


def _parameters(arguments: ast.arguments) -> list[ast.arg]:
    if arguments.vararg or arguments.kwarg or arguments.posonlyargs:
        raise Untranslatable("takes any number of arguments")
    return [*arguments.args, *arguments.kwonlyargs]


def _write(
    w: Writer, scope: Scope, parameters: dict[str, Kind], body: list[ast.stmt]
) -> list[tuple[str, str]]:
    scope.local, scope.writer = local_names(body) | set(parameters), w

    def write() -> None:
        if w.parent:
            w.assigned = set(w.parent.assigned)
        for number, (name, kind) in enumerate(parameters.items()):
            w.write(w.declare(name, kind, declared=True), f"given{number}")
        w.block(body)
        falls_off = w.result in (NONE, PYTHON) or w.result.name == "optional"
        w.block([ast.Return(None) if falls_off else ast.Raise()])

    w.settle(scope, write)
    declared = [f"{w.c(kind)} given{n}" for n, kind in enumerate(parameters.values())]
    return w.finished(["void *context"] * bool(w.parent) + declared)


def arguments_for(
    w: Writer, signature: ast.arguments, call: ast.Call, skipped: int
) -> dict[str, ast.expr]:
    """By parameter, in the order in which Python works them out."""
    names = [one.arg for one in signature.args][skipped:]
    given = list(call.args)
    if given and isinstance(given[-1], ast.Starred) and not call.keywords:
        before = [Ready(w.value(one)) for one in given[:-1]]
        spread = (
            w.value(given[-1].value)
            if not _is_view(given[-1].value)
            else as_list(w, given[-1].value)
        )
        given = [*before, *map(Ready, unpacked(w, spread, len(names) - len(before)))]
    matched = dict(zip(names, given, strict=False)) | {
        one.arg or "": one.value for one in call.keywords
    }
    known = [one.arg for one in _parameters(signature)][skipped:]
    if len(matched) != len(given) + len(call.keywords) or not set(matched) <= set(known):
        raise Untranslatable("calls a function with the wrong arguments")
    return matched


def _is_view(node: ast.expr) -> bool:
    return (
        isinstance(node, ast.Call)
        and isinstance(node.func, ast.Attribute)
        and not node.args
        and node.func.attr == "values"
    )


def evaluated(
    w: Writer, definition: Definition, call: ast.Call
) -> tuple[dict[str, Value], dict[str, ast.expr]]:
    """Each argument's value, and the expression that it came from."""
    nodes = arguments_for(w, definition.node.args, call, bool(definition.owner))
    declared = _declared(definition)
    return {name: _argument(w, node, declared[name]) for name, node in nodes.items()}, nodes


def _declared(definition: Definition) -> dict[str, Kind]:
    parameters = _parameters(definition.node.args)[bool(definition.owner) :]
    return {one.arg: kind_of(definition.module, one.annotation) for one in parameters}


def _argument(w: Writer, node: ast.expr, declared: Kind) -> Value:
    hint = None if declared.mentions("variable") else kinds.substituted(declared, {})
    return as_list(w, node, hint) if declared.name == "sequence" else w.value(node, hint)


def call_definition(
    w: Writer, definition: Definition, call: ast.Call, receiver: Value | None = None
) -> Value:
    values, nodes = evaluated(w, definition, call)
    declared = _declared(definition)
    values |= _defaults(w, definition, {n: k for n, k in declared.items() if n not in values})
    # A class's own type variable is its bound in the C, and the receiver's argument to the caller.
    known: dict[str, Kind] = {}
    if definition.owner and (variable := definition.owner.type_variable):
        own = kind_of(definition.module, variable)
        if own.name == "variable":
            known[own.label] = receiver.kind.item if receiver and receiver.kind.parts else own.item
    found: dict[str, tuple[Kind, Kind]] = {}
    for name, kind in declared.items():
        _infer(kind, values[name].kind, found)
    found = {label: pair for label, pair in found.items() if label not in known}
    actual = {label: kind for label, (kind, _) in found.items()}
    erased = {label: _erased(w, *pair) for label, pair in found.items()}
    codes, parameters = [receiver.code] if receiver else [], []
    for name, kind in declared.items():
        value, node = values[name], nodes.get(name)
        if (
            isinstance(node, ast.Name)
            and value.kind == kinds.list_of(kinds.NOTHING)
            and w.variable(node.id)
        ):
            w.declare(node.id, kinds.substituted(kind, actual))
        parameters.append(_parameter(kind, value, erased))
        if known and kind.name == "variable":
            value = convert(w, value, kinds.substituted(kind, known | actual))
        codes.append(convert(w, value, parameters[-1]).code)
    instance = w.unit.instance(definition, tuple(parameters), erased)
    w.calls.append(instance)
    result = kind_of(definition.module, definition.node.returns)
    fresh = result.name == "list" and result.item.name == "variable"
    return w.let(
        kinds.substituted(result, known | actual), f"{instance.name}({', '.join(codes)})", fresh
    )


def _defaults(w: Writer, definition: Definition, missing: dict[str, Kind]) -> dict[str, Value]:
    signature = definition.node.args
    pairs = [
        *zip(reversed(signature.args), reversed(signature.defaults), strict=False),
        *zip(signature.kwonlyargs, signature.kw_defaults, strict=True),
    ]
    # A list as a default would be shared between calls.
    usable = (ast.Constant, ast.UnaryOp, ast.Tuple, ast.Name, ast.Attribute)
    defaults = {one.arg: node for one, node in pairs if isinstance(node, usable)}
    if not set(missing) <= set(defaults):
        raise Untranslatable(f"calls {definition.node.name} without all of its arguments")
    with w.within(Scope(definition.module)):
        return {name: _argument(w, defaults[name], kind) for name, kind in missing.items()}


def _infer(declared: Kind, given: Kind, found: dict[str, tuple[Kind, Kind]]) -> None:
    """For each type variable, the kind that it stands for and its bound."""
    if declared.name == "variable":
        earlier = found.get(declared.label, (kinds.NOTHING,))[0]
        found[declared.label] = kinds.common([earlier, given]), declared.item
    elif declared.name == "optional":
        if given != NONE:
            _infer(declared.item, given.present, found)
    else:
        for part, other in zip(declared.parts, given.present.parts, strict=False):
            _infer(part, other, found)


def _erased(w: Writer, kind: Kind, bound: Kind) -> Kind:
    """One C function serves all classes that `==` and `if` treat alike."""
    if kind.name != "object" or not w.unit.has_identity(kind):
        return kind
    sized = any(one.find("__len__") for one in w.unit.project.possible(kind))
    return kind if sized and kind.classes else bound


def _parameter(declared: Kind, value: Value, bindings: dict[str, Kind]) -> Kind:
    kind = kinds.substituted(declared, bindings)
    if declared.name == "sequence" and kind.item.numeric and value.kind.item.present.numeric:
        return value.kind
    return kind


def _closure_kind(wanted: Kind | None) -> Kind:
    if not wanted or wanted.present.name != "function":
        raise Untranslatable("uses a function as a value of no declared type")
    return wanted.present


def closure(
    w: Writer,
    wanted: Kind | None,
    held: Sequence[Value],
    call: Callable[[list[ast.expr]], ast.expr],
) -> Value:
    """A function that keeps `held`. `call` makes its body from them and its own arguments."""
    kind = _closure_kind(wanted)
    record = w.c(kinds.tuple_of(one.kind for one in held))
    context = w.let(kinds.ANY_OBJECT, f"allocate(sizeof({record}), POINTERS)")
    w.emit(
        f"*({record} *){context.code} = ({record}){{{', '.join(one.code for one in held) or 0}}};"
    )
    kept = [Value(f"(({record} *)context)->p{i}", one.kind) for i, one in enumerate(held)]
    names = [f"argument {number}" for number in range(len(kind.parts) - 1)]
    body = call([*map(Ready, kept), *map(ast.Name, names)])
    inner = Writer(w.unit, w.unit.unique("closure"), kind.parts[-1], w)
    return _nested(
        w, inner, Scope(w.scope.module), names, kind, _returning(body, kind), context.code
    )


def _returning(body: ast.expr, kind: Kind) -> list[ast.stmt]:
    return [ast.Expr(body) if kind.parts[-1] == NONE else ast.Return(body)]


def _nested(
    w: Writer,
    inner: Writer,
    scope: Scope,
    names: list[str],
    kind: Kind,
    body: list[ast.stmt],
    context: str = "",
) -> Value:
    if len(names) != len(kind.parts) - 1:
        raise Untranslatable("passes a function with the wrong number of parameters")
    w.closures += _write(inner, scope, dict(zip(names, kind.parts, strict=False)), body)
    w.calls += inner.calls
    frame = "frame" if any(one.captured for one in w.variables) else "0"
    return w.let(kind, f"{{{inner.name}, {context or frame}}}")


def _enclosed(w: Writer, signature: ast.arguments, kind: Kind, body: list[ast.stmt]) -> Value:
    if signature.defaults or signature.kwonlyargs:
        raise Untranslatable("gives a nested function a default or keyword parameter")
    inner = Writer(w.unit, w.unit.unique("closure"), kind.parts[-1], w)
    names = [one.arg for one in _parameters(signature)]
    return _nested(w, inner, w.inner_scope(), names, kind, body)


@handles(ast.Lambda)
def _lambda(w: Writer, node: ast.Lambda, wanted: Kind | None) -> Value:
    kind = _closure_kind(wanted)
    return _enclosed(w, node.args, kind, _returning(node.body, kind))


@handles(ast.FunctionDef)
def _nested_function(w: Writer, node: ast.FunctionDef) -> None:
    if node.decorator_list:
        raise Untranslatable(f"decorates {node.name}")
    annotations = [*(one.annotation for one in _parameters(node.args)), node.returns]
    parts = (kind_of(w.scope.module, one) for one in annotations)
    kind = kinds.substituted(Kind("function", tuple(parts)), w.scope.bindings)
    variable = w.declare(node.name, kind)
    w.write(variable, _enclosed(w, node.args, kind, node.body).code)


def call_closure(w: Writer, function: Value, call: ast.Call) -> Value:
    *parameters, result = function.kind.parts
    if call.keywords or len(call.args) != len(parameters):
        raise Untranslatable("calls a nested function by keyword, or with the wrong arguments")
    codes = [as_kind(w, node, kind).code for node, kind in zip(call.args, parameters, strict=True)]
    pointer = f"{w.c(result)} (*)({', '.join(['void *', *map(w.c, parameters)])})"
    arguments = ", ".join([f"{function.code}.context", *codes])
    return w.let(result, f"(({pointer}){function.code}.code)({arguments})")
