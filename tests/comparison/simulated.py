"""Runs of a noisy cycle whose phase differs from run to run."""

import json

import numpy as np

from visa_agent.scoring.records import RunRecord, Series


def record(seed, scenario="base", t=None, **outputs):
    t = list(range(len(next(iter(outputs.values()))))) if t is None else list(t)
    series = {name: Series(t, np.asarray(values).tolist()) for name, values in outputs.items()}
    return RunRecord(scenario, seed, t[-1], outputs=list(series), series=series)


def cycles(first_seed, count=10, *, level=0, period=25, height=10, ticks=200, scenario="base"):
    runs = []
    for seed in range(first_seed, first_seed + count):
        random = np.random.default_rng(seed)
        phase = 2 * np.pi * (np.arange(ticks + 1) / period + random.random())
        values = 50 + level + height * np.sin(phase) + random.normal(size=ticks + 1)
        runs.append(record(seed, scenario, load=values))
    return runs


def as_csv(runs):
    lines = [",".join(["scenario", "seed", "t", *runs[0].outputs])]
    for run in runs:
        columns = [run.series[name].values for name in run.outputs]
        for row in zip(run.series[run.outputs[0]].t, *columns, strict=True):
            lines.append(",".join(map(str, [run.scenario, run.seed, *row])))
    return "\n".join(lines) + "\n"


def save_folder(folder, runs):
    for run in runs:
        file = folder / "runs" / run.scenario / f"{run.seed}.json"
        file.parent.mkdir(parents=True, exist_ok=True)
        series = {name: {"t": one.t, "values": one.values} for name, one in run.series.items()}
        file.write_text(json.dumps({"format_version": 1, **vars(run), "series": series}))
    return folder
