"""What is wrong with a criterion, found before any code exists."""

import ast
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from .checks import KINDS, TESTS, Check, checks_of, literal, names_in, read_bounds
from .inference import Names, infer, suggestion
from .signatures import Type, accepts, declared_type
from .syntax import ExpressionError, parse


def criterion_problems(criterion: Mapping[str, Any], names: Names) -> list[str]:
    """Every fault of a criterion, each with its place and, where possible, its remedy."""
    checks = checks_of(criterion)
    if not checks and not criterion.get("manual", "").strip() and not criterion.get("needs"):
        return ["give at least one check, or say in `manual` what a person must judge"]
    return [
        f"check {position}, {problem}"
        for position, check in enumerate(checks, start=1)
        for problem in _check_problems(check, names)
    ]


def _check_problems(check: Check, names: Names) -> Iterator[str]:
    if check.kind not in KINDS:
        yield f"kind: `{check.kind}` is unknown; {suggestion(check.kind, KINDS)}"
        return
    if check.test not in TESTS:
        yield f"test: `{check.test}` is unknown; {suggestion(check.test, TESTS)}"
    fields: dict[str, Callable[[Check, Names], None]] = {
        "scenarios": _check_scenarios,
        "value": _check_value,
        "against": _check_against,
        "passes_if": _check_bounds,
    }
    for field, examine in fields.items():
        try:
            examine(check, names)
        except ExpressionError as error:
            yield f"{field}: {error}"


def _check_scenarios(check: Check, names: Names) -> None:
    for name in check.scenarios:
        if name not in names.scenarios:
            raise ExpressionError(
                f"`{name}` is not a scenario; {suggestion(name, names.scenarios)}"
            )
    if len(set(check.scenarios)) < len(check.scenarios):
        raise ExpressionError("a scenario is named twice")
    if check.kind == "contrast" and len(check.scenarios) != 2:
        raise ExpressionError("a contrast names exactly two scenarios")
    if check.kind == "two_sample" and not check.against and len(check.scenarios) != 2:
        raise ExpressionError("name two scenarios, or give the data to test against in `against`")
    if check.is_between_scenarios and len(check.scenarios) != 2:
        raise ExpressionError("name two scenarios, or give the denominator in `against`")


def _check_value(check: Check, names: Names) -> None:
    given = infer(parse(check.value), names)
    if check.kind == "mean_curve":
        _check_curves(check, names)
    if check.kind in ("every_run", "share"):
        remedy = "wrap it in all() or any()" if given.element == "bool" else "make it a comparison"
        _require(_is(given, "bool"), given, f"one truth value per run; {remedy}")
    elif check.kind == "outcomes":
        _require(_is(given, "text"), given, "one string per run, such as `'a' if ... else 'b'`")
    elif check.kind == "two_sample" and check.against:
        fits = accepts("number", given) or accepts("sample", given)
        wanted = "a number or a list of numbers; ticks are not independent, so use last() or mean()"
        _require(fits, given, wanted)
    elif check.kind == "mean" and given == Type("bool"):
        raise ExpressionError("use kind `share` for a truth value")
    else:
        wanted = "one number per run; reduce it with last(), mean() or the like"
        _require(accepts("number", given), given, wanted)


def _check_curves(check: Check, names: Names) -> None:
    for name in names_in(parse(check.value)):
        each = declared_type(names.series.get(name, "float"))
        if name in (*names.probes, "stopped_by") or not accepts("number", each):
            raise ExpressionError(f"`{name}` is not a series of numbers, so it has no mean curve")


def _check_against(check: Check, names: Names) -> None:
    if check.kind == "ratio":
        if check.against:
            given = infer(parse(check.against), names)
            _require(accepts("number", given), given, "one number per run")
    elif check.kind not in ("regression", "outcomes", "two_sample"):
        if check.against:
            raise ExpressionError(f"leave it empty for kind `{check.kind}`")
    elif check.kind == "two_sample":
        if check.against:
            given = infer(parse(check.against), names, per_run=False)
            _require(accepts("sample", given), given, "a list of numbers, such as `d1.column`")
    elif not check.against:
        wanted = "predictor" if check.kind == "regression" else "expected class, in quotes"
        raise ExpressionError(f"give the {wanted}")
    elif check.kind == "regression":
        given = infer(parse(check.against), names)
        _require(accepts("number", given), given, "one number per run")
    else:
        given = infer(parse(check.against), names)
        fits = given.element == "text" and given.shape in ((), ("list",))
        _require(fits, given, "a quoted class or a list of them")


def _check_bounds(check: Check, names: Names) -> None:
    if check.kind == "every_run":
        if check.passes_if:
            raise ExpressionError("leave it empty for `every_run`; `value` is the whole claim")
        return
    if not check.passes_if:
        raise ExpressionError("give bounds on the statistic x, such as `x > 0`")

    def limit(node: ast.expr) -> float:
        given = infer(node, names, per_run=False)
        _require(accepts("number", given), given, "one number as a limit")
        return literal(node)

    bounds = read_bounds(check.passes_if, limit)
    if check.kind == "two_sample" and not (0 < bounds.low < 1 and bounds.high == math.inf):
        raise ExpressionError("x is the p-value, as in `x > 0.05`; a difference is a `contrast`")
    if not bounds.outside and bounds.low >= bounds.high:
        raise ExpressionError("the lower limit must be below the upper limit")
    if check.kind in ("share", "outcomes") and (bounds.low >= 1 or bounds.high <= 0):
        raise ExpressionError(
            "x is a share between 0 and 1, and no number of runs shows it to be exactly either; "
            "use `every_run` for a claim without exceptions"
        )


def _is(given: Type, element: str) -> bool:
    return not given.shape and given.element in (element, "any")


def _require(fits: bool, given: Type, wanted: str) -> None:
    if not fits:
        raise ExpressionError(f"it gives {given}, but must give {wanted}")
