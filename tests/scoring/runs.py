"""Small hand-made runs for the scoring tests."""

from visa_agent.scoring import score
from visa_agent.scoring.interpreter import evaluate
from visa_agent.scoring.records import RunRecord, Series
from visa_agent.scoring.syntax import parse


def run(seed=1, scenario="base", parameters=None, probes=None, **series):
    timed = {
        name: values if isinstance(values, Series) else Series(list(range(len(values))), [*values])
        for name, values in series.items()
    }
    return RunRecord(scenario, seed, 0, "c1", parameters or {}, [*timed], timed, probes or {})


def runs_ending(values, scenario="base", first_seed=1, **parameters):
    """One run for each value, whose series `y` ends in it."""
    numbered = enumerate(values, start=first_seed)
    return [run(seed, scenario, parameters, y=[value]) for seed, value in numbered]


def value(expression, **recorded):
    return evaluate(parse(expression), run(**recorded), {})


def verdict(runs, data=None, **check):
    return score([{"id": "v1", "checks": [check]}], runs, data=data or {})[0]
