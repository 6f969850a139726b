"""With no reference, readings are tried in the model's own scenarios and against its own T8."""

import math
from collections.abc import Sequence

from visa_agent.base.folder import RunFolder
from visa_agent.experiments.batch import scenario_names
from visa_agent.experiments.data import bound_columns
from visa_agent.experiments.replication import Order, Result
from visa_agent.explanation.effects import Design
from visa_agent.explanation.search import Choice
from visa_agent.explanation.workshop import Workshop
from visa_agent.scoring import score
from visa_agent.scoring.records import RunRecord, parse_record
from visa_agent.validation.stage import judged_scenarios

MOST_SCENARIOS = 4
_FEWEST_SEEDS = 6
_GROWTH = 4


def tried_scenarios(workshop: Workshop) -> list[str]:
    plan = workshop.base.plan
    return list(dict.fromkeys([*judged_scenarios(plan), *scenario_names(plan)]))[:MOST_SCENARIOS]


def own_design(folder: RunFolder, workshop: Workshop, seeds: range) -> Design:
    scenarios = tried_scenarios(workshop)
    data = bound_columns(folder, workshop.base.plan)

    def orders(count: int) -> list[Order]:
        return [Order(one, seeds.start + n) for one in scenarios for n in range(count)]

    def read(result: Result) -> tuple[str, RunRecord]:
        return result.order.scenario, parse_record(result.record)

    def verdicts(choice: Choice, runs: Sequence[RunRecord]) -> dict[str, str]:
        plan = (workshop.version(choice) or workshop.base).plan
        criteria = [
            criterion.model_dump()
            for criterion in plan.criteria
            if all(
                {*(one.scenarios or scenario_names(plan))} <= {*scenarios}
                for one in criterion.checks
            )
        ]
        return {one.id: one.status for one in score(criteria, runs, data=data, missing={})}

    first = max(_FEWEST_SEEDS, math.ceil(len(seeds) / math.sqrt(len(scenarios))))
    return Design(orders, read, (first, _GROWTH * first), verdicts=verdicts)
