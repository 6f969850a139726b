"""The public functions. Each takes its request's fields as arguments, and prints nothing."""

import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast, get_type_hints

from visa_agent.commands.author import Author
from visa_agent.commands.check import Check
from visa_agent.commands.code import Code
from visa_agent.commands.compare import Compare
from visa_agent.commands.convert import Convert
from visa_agent.commands.explain import Explain
from visa_agent.commands.report import Report
from visa_agent.commands.reproduce import Reproduce
from visa_agent.commands.request import Command, parameters
from visa_agent.commands.run import Run
from visa_agent.commands.sweep import Sweep
from visa_agent.commands.validate import Validate

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def _function(
    name: str, request: Callable[_Arguments, Command[_Result]]
) -> Callable[_Arguments, _Result]:
    def function(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        with request(*arguments, **options).performed() as result:
            return result

    _describe(function, name, cast(type, request))
    return function


def _describe(function: Any, name: str, kind: type) -> None:
    """Give it what `help` and `inspect` look for."""
    hints, options = get_type_hints(kind), {one.name: one.option for one in parameters(kind)}
    given = inspect.signature(kind).parameters
    arguments = [given[one].replace(annotation=hints[one]) for one in [*options, "progress"]]
    summary = inspect.cleandoc(kind.__doc__ or "").partition("\n\n")[0]
    function.__name__ = function.__qualname__ = name
    function.__signature__ = inspect.Signature(sorted(arguments, key=lambda one: one.kind))
    function.__annotations__ = {one.name: one.annotation for one in arguments}
    function.__doc__ = "\n".join([summary, "", *(f"{n}: {one.help}" for n, one in options.items())])


author = _function("author", Author)
check = _function("check", Check)
code = _function("code", Code)
compare = _function("compare", Compare)
convert = _function("convert", Convert)
explain = _function("explain", Explain)
reproduce = _function("reproduce", Reproduce)
run = _function("run", Run)
sweep = _function("sweep", Sweep)
validate = _function("validate", Validate)
write_report = _function("write_report", Report)
