"""Variants carry a user's edits of bodies. Any other edit would be lost in them unnoticed."""

from dataclasses import replace

from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import listed
from visa_agent.base.progress import Progress
from visa_agent.experiments.batch import Experiment, scenario_names
from visa_agent.experiments.replication import Order
from visa_agent.targets.project import fingerprint
from visa_agent.variants.runner import VariantRunner
from visa_agent.variants.version import Version, edited_files

_SEEDS = range(1, 4)


def require_same_runs(
    experiment: Experiment, base: Version, runner: VariantRunner, progress: Progress
) -> None:
    """That an edited project runs as the version that was read back from it does."""
    folder = experiment.folder
    if not (edited := edited_files(folder)):
        return
    orders = [
        Order(name, seed, keep="outputs") for name in scenario_names(base.plan) for seed in _SEEDS
    ]
    own = replace(experiment, fingerprint=fingerprint(folder.project))
    with own.running(orders, len(orders), progress) as results:
        wanted = {result.order: result for result in results}
    for _, result in runner.run((base, order) for order in orders):
        if error := wanted[result.order].error:
            raise error
        if result.record != wanted[result.order].record:
            raise VisaError(
                f"{folder.project} was edited outside the bodies of its functions "
                f"({listed(edited)}), and variants are made from the spec, the plan and the "
                "bodies. Make that change in spec.md or plan.json, delete the edited files, "
                f"and run: visa-agent code {folder.spec}"
            )
