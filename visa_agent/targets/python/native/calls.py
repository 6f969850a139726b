"""Decides what a call is a call of."""

import ast

from visa_agent.targets.python.native import methods, objects
from visa_agent.targets.python.native.conversions import present, python_attribute
from visa_agent.targets.python.native.functions import call_closure, call_definition
from visa_agent.targets.python.native.kinds import FLOAT, PYTHON, Kind, Untranslatable, Value
from visa_agent.targets.python.native.library import call_library
from visa_agent.targets.python.native.loops import as_list
from visa_agent.targets.python.native.modules import Class, Definition, Foreign
from visa_agent.targets.python.native.writer import Ready, Writer, handles


@handles(ast.Call)
def _call(w: Writer, call: ast.Call, wanted: Kind | None) -> Value:
    match w.meaning(call.func):
        case Definition() as function:
            return call_definition(w, function, call)
        case Class() as made:
            return objects.construct(w, made, call)
        case Foreign(name):
            return call_library(w, name, call, wanted)
    match call.func:
        case ast.Attribute(ast.Call(ast.Name("super"), []), name):
            return objects.call_inherited(w, name, call)
        case ast.Attribute(holder, name):
            return _method(w, holder, name, call)
    return _call_value(w, w.value(call.func), call)


def _method(w: Writer, node: ast.expr, name: str, call: ast.Call) -> Value:
    holder = present(w, w.value(node))
    match holder.kind.name:
        case "list":
            return methods.list_method(w, node, holder, name, call)
        case "tuple" if name in ("index", "count"):
            return methods.list_method(w, Ready(holder), as_list(w, Ready(holder)), name, call)
        case "dict":
            return methods.dict_method(w, node, holder, name, call)
        case "str":
            return methods.text_method(w, holder, name, call)
        case "python":
            return methods.call_object(w, python_attribute(w, holder, name), call)
        case "random" if name == "random" and not call.args:
            return w.let(FLOAT, f"next_random({holder.code})")
    result = objects.call_method(w, holder, name, call)
    return result or _call_value(w, w.value(ast.Attribute(Ready(holder), name)), call)


def _call_value(w: Writer, callee: Value, call: ast.Call) -> Value:
    callee = present(w, callee)
    if callee.kind == PYTHON:
        return methods.call_object(w, callee, call)
    if callee.kind.name != "function":
        raise Untranslatable(f"calls {callee.kind}")
    return call_closure(w, callee, call)
