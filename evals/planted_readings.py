"""Whether `explain`, with no original code, names planted differences and invents none.

Usage: python evals/planted_readings.py WORK_FOLDER [MODEL...]

Each reference is 30 runs of up to 200 ticks of a benchmark task's own project, with one
difference from evals/readings/MODEL.planted.json or with none, on seeds that `explain` never uses.
"""

import json
import sys
from pathlib import Path

import visa_agent
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.experiments.batch import Batch, scenario_names
from visa_agent.experiments.replication import Order
from visa_agent.runtime.records import write_csv
from visa_agent.sandbox import Limits, open_sandbox
from visa_agent.variants import Variant, open_version, running_variants

HERE = Path(__file__).parent
RUNS, TICKS = 30, 200
# By model: how many planted differences count, and how many comparisons with itself are made.
MODELS = {"virus": (4, 7), "segregation": (3, 6), "traffic": (3, 7)}


def built(model, work):
    task, folder = HERE / "tasks" / model, RunFolder(work / model)
    if not folder.project.exists():
        visa_agent.author(
            task / "description.md", folder=folder.root, transcript=task / "visa.jsonl"
        )
        visa_agent.code(folder.spec, transcript=task / "visa.jsonl")
    return folder


def reference(folder, variants, number):
    base = open_version(folder)
    version = base.changed(variants, held_to_spec=False)
    seeds = range(1_000_000 + number * RUNS, 1_000_000 + (number + 1) * RUNS)
    orders = [Order(scenario_names(base.plan)[0], seed, (f"--steps={TICKS}",)) for seed in seeds]
    batch = Batch(seeds)
    with running_variants(folder, base, batch, open_sandbox(), Limits(), Progress()) as runner:
        results = [result for _, result in runner.run((version, order) for order in orders)]
    path = folder.root.parent / f"{folder.root.name}-{number}.csv"
    with path.open("w", newline="") as file:
        write_csv(file, sorted((one.record for one in results), key=lambda one: one["seed"]))
    return path


def explained(folder, variants, number):
    transcript = HERE / "readings" / f"{folder.root.name}.jsonl"
    against = reference(folder, variants, number)
    return visa_agent.explain(
        folder.root, against=against, transcript=transcript, budget="5000", jobs=1
    )


def show(model, planted, found):
    texts = {one.id: one.text for one in found.readings}
    print(f"{model}: {planted}\n  {found.status}, in {found.runs} runs", flush=True)
    for name in found.chosen:
        print(f"  {name}: {texts[name]}")
    for rival in found.rivals:
        print(f"  or {' + '.join(rival)}")


def main(work, models):
    for model in models:
        folder, (wanted, with_itself) = built(model, work), MODELS[model]
        stored = json.loads((HERE / "readings" / f"{model}.planted.json").read_text())
        for number, planted in enumerate(map(Variant.model_validate, stored["variants"])):
            if wanted:
                found = explained(folder, [planted], number)
                show(model, planted.text, found)
                # One that the outputs do not show is no difference to be named.
                wanted -= found.status not in ("agrees", "ranked")
        for number in range(100, 100 + with_itself):
            show(model, "nothing", explained(folder, [], number))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or MODELS)
