"""The functions of model expressions, and the type that each gives."""

from collections.abc import Sequence

from visa_agent.plan.types import (
    BOOL,
    FLOAT,
    INT,
    NOTHING,
    Type,
    common,
    fits,
    list_of,
)
from visa_agent.scoring.syntax import ExpressionError

_NUMBERS = list_of(FLOAT)
NETWORK, MEMBERSHIP = "network", "membership"

OVER_THE_RUN = (
    *("running_sum", "running_mean", "running_min", "running_max"),
    *("first_value", "last_value", "history"),
)
TIMES = {"first_time": "first_value", "last_time": "last_value"}
"""Each is that function of the clock."""
OF_THE_REMOVED = ("removed", "removal_times", "lifespans")
OF_A_NETWORK = (
    *("degree", "neighbours", "edges", "components"),
    *("clustering", "path_length", "mean_path_length"),
)

DRAWS: dict[str, tuple[tuple[Type, ...], Type]] = {
    "uniform": ((FLOAT, FLOAT), FLOAT),
    "integer": ((INT, INT), INT),
    "chance": ((FLOAT,), BOOL),
    "normal": ((FLOAT, FLOAT), FLOAT),
    "lognormal": ((FLOAT, FLOAT), FLOAT),
    "exponential": ((FLOAT,), FLOAT),
    "triangular": ((FLOAT, FLOAT, FLOAT), FLOAT),
    "gamma": ((FLOAT, FLOAT), FLOAT),
    "beta": ((FLOAT, FLOAT), FLOAT),
    "binomial": ((INT, FLOAT), INT),
    "poisson": ((FLOAT,), INT),
}
RANDOM = (*DRAWS, "choice", "weighted_choice")

_FIXED = {
    **DRAWS,
    **dict.fromkeys(("floor", "ceil", "round", "int"), ((FLOAT,), INT)),
    **dict.fromkeys(("sqrt", "exp", "log", "sin", "cos", "float", "previous"), ((FLOAT,), FLOAT)),
    **dict.fromkeys(("mean", "median", "sd", "gini"), ((_NUMBERS,), FLOAT)),
    **dict.fromkeys(("all", "any"), ((list_of(BOOL),), BOOL)),
    "quantile": ((_NUMBERS, FLOAT), FLOAT),
    "defined": ((FLOAT,), BOOL),
    "range": ((INT,), list_of(INT)),
    "cumsum": ((_NUMBERS,), _NUMBERS),
    "clusters": ((list_of(INT), INT), list_of(list_of(INT))),
    **{name: ((FLOAT,), _NUMBERS if name == "history" else FLOAT) for name in OVER_THE_RUN},
    **dict.fromkeys(TIMES, ((BOOL,), FLOAT)),
}
_USAGE = {
    "abs": "a number",
    "sum": "a list of numbers",
    "min": "a list of numbers, or several numbers",
    "max": "a list of numbers, or several numbers",
    "count": "a list",
    "len": "a list",
    "sorted": "a list of numbers",
    "choice": "a list",
    "weighted_choice": "a list of items and a list of weights",
    "current": "a dynamic data set",
    "distance": "two agents that stand in the space",
    "degree": "a network and one of its nodes",
    "neighbours": "a network and one of its nodes",
    "clustering": "a network and one of its nodes",
    "path_length": "a network and two of its nodes",
    **dict.fromkeys(("edges", "components", "mean_path_length"), "a network"),
    "cell": "an agent that stands in the space",
    "members": "a membership, and the agent or label whose members are wanted",
    **dict.fromkeys(OF_THE_REMOVED, "the class of a type that has many agents"),
}
FUNCTIONS = (*_FIXED, *_USAGE)


def result_type(name: str, given: Sequence[Type]) -> Type:
    if name in _FIXED:
        wanted, result = _FIXED[name]
        if len(given) == len(wanted) and all(map(fits, given, wanted)):
            return result
        usage = ", ".join(map(str, wanted))
    elif name in _USAGE:
        if (inferred := _infer(name, given)) is not None:
            return inferred
        usage = _USAGE[name]
    else:
        raise ExpressionError(f"there is no function `{name}`. There are: {', '.join(FUNCTIONS)}")
    raise ExpressionError(f"`{name}` takes ({usage}), not ({', '.join(map(str, given))})")


def _infer(name: str, given: Sequence[Type]) -> Type | None:
    match name, given:
        case "abs", [number] if number.numeric:
            return common((INT, number))
        case "sum", [Type("list", [item])] if item.numeric:
            return common((INT, item))
        case "min" | "max", [Type("list", [item])] if item.numeric:
            # Over nobody it is undefined, which only a float can say.
            return FLOAT
        case "min" | "max", [_, _, *_] if all(one.numeric for one in given):
            return common((INT, *given))
        case "count" | "len", [Type("list" | "dict" | "str")]:
            return INT
        case "sorted", [Type("list", [item])] if item.numeric:
            return given[0]
        case "current", [Type("list")]:
            return given[0]
        case "choice", [Type("list", [item])] if item != NOTHING:
            return item
        case "weighted_choice", [Type("list", [item]), weights] if fits(weights, _NUMBERS):
            return item
        case "distance", [_, _]:
            return FLOAT
        case "degree" | "neighbours", [Type("network", [node]), agent] if fits(agent, node):
            return INT if name == "degree" else list_of(node)
        case "edges", [Type("network")]:
            return list_of(list_of(INT))
        case "components", [Type("network", [node])]:
            return list_of(list_of(node))
        case "mean_path_length", [Type("network")]:
            return FLOAT
        case "clustering" | "path_length", [Type("network", [node]), *agents]:
            wanted = 1 if name == "clustering" else 2
            return FLOAT if [fits(one, node) for one in agents] == [True] * wanted else None
        case "cell", [_]:
            return INT
        case "members", [Type("membership", [member, holder]), whose] if whose == holder:
            return list_of(member)
        case "removed" | "removal_times" | "lifespans", [Type("list")]:
            return given[0] if name == "removed" else _NUMBERS
    return None
