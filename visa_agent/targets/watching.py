"""How any target's schedule reports on its calls: which ran at all, and what the watches saw."""

from visa_agent.plan.blueprint import Blueprint, Method, Watch
from visa_agent.spec.bound import Mode

_QUICK_LOOKS, _SCANNING_LOOKS = 20_000, 200


def scheduled(blueprint: Blueprint) -> list[Method]:
    return list(dict.fromkeys(call.method for step in blueprint.steps for call in step.calls))


def flagged(blueprint: Blueprint) -> list[Method]:
    """The functions that may never get their turn, and so set a flag when they do."""
    sure = [
        call.method
        for step in blueprint.steps
        for call in step.calls
        if step.mode is not Mode.ASYNCHRONOUS and call.guard is None
    ]
    return [method for method in scheduled(blueprint) if method not in sure]


def suffix(blueprint: Blueprint, method: Method) -> str:
    """Names a function apart from another type's function of the same name."""
    namesakes = [one for one in blueprint.methods.values() if one.name == method.name]
    return f"{method.name}_{namesakes.index(method) + 1}" if namesakes[1:] else method.name


def logs_order(blueprint: Blueprint) -> bool:
    return any(watch.of_the_call for watch in blueprint.watches)


def wrapped(blueprint: Blueprint) -> dict[Method, list[Watch]]:
    """The functions that are called through the collectors, each with its watches."""
    watches = {
        method: [watch for watch in blueprint.watches if watch.method is method]
        for method in scheduled(blueprint)
    }
    return {method: own for method, own in watches.items() if own or logs_order(blueprint)}


def looks_at_a_pace(blueprint: Blueprint) -> list[int]:
    return [
        _SCANNING_LOOKS if any(part.scans for part in watch.expressions) else _QUICK_LOOKS
        for watch in blueprint.watches
    ]
