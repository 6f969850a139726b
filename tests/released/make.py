"""How the fixtures here were made. They are never made again: only commit 953dc7d can run this.

PYTHONPATH=CHECKOUT_OF_953dc7d python tests/released/make.py
"""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from surface import fields_of, surface
from visa_agent.bundled import bundled

from visa_agent.sources import read_sources

HERE = Path(__file__).resolve().parent
TASKS, EXAMPLES = bundled("evals/tasks"), bundled("examples")
TICKS = 12
MODELS = {
    "python": "rebellion wolf-sheep newsvendor queue network-virus traffic school-choice",
    "mesa": "wolf-sheep",
    "java": "rebellion wolf-sheep",
}


def command(*arguments):
    words = [sys.executable, "-P", "-m", "visa_agent", *map(str, arguments)]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def make_folder():
    """Its source is a notebook, so that a reader stands between the file and the text."""
    ward = TASKS / "ward"
    cell = {"cell_type": "markdown", "source": (ward / "description.md").read_text().strip()}
    Path("ward.ipynb").write_text(json.dumps({"cells": [cell], "nbformat": 4}, indent=1))
    replay = ("--transcript", ward / "visa.jsonl", "--data", f"d1={ward / 'data/d1.csv'}")
    command("reproduce", "--from", "ward.ipynb", "-o", "ward", "--seeds", 10, "-j", 1, *replay)
    command("run", "ward", "--set", "medical_discharge_chance=0.2", "--seeds", 2, "-j", 1)
    command("sweep", "ward", "--vary", "medical_discharge_chance=0.1,0.3", "--seeds", 2, "-j", 1)
    printed = {
        "validate": command("validate", "ward", "--format", "json"),
        "check": command("check", "ward", "--format", "json"),
        "compare": command("compare", "ward", "ward", "--format", "json"),
    }
    Path("ward/report.html").unlink()
    for form in ("md", "json", "tex"):
        command("convert", "ward/spec.md", "-o", HERE / f"spec.{form}", "--force")
    return {name: fields_of(json.loads(text)) for name, text in printed.items()}


def make_model(name, target):
    """What a project is generated from, and what it recorded."""
    source, transcript = EXAMPLES / name / "odd.md", EXAMPLES / name / "transcript.jsonl"
    if not source.exists():
        source, transcript = TASKS / name / "description.md", TASKS / name / "visa.jsonl"
    work, kept = Path("work", f"{name}-{target}"), Path("models", f"{name}-{target}")
    command("author", "--from", source, "-o", work, "--transcript", transcript)
    command("code", work / "spec.md", "--target", target, "--transcript", transcript)
    scenario = (json.loads((work / "plan.json").read_text())["scenarios"] or [{}])[0]
    chosen = ("--scenario", scenario.get("name", "default"), "--compile", "never")
    command("run", work, "--steps", TICKS, "--seed", 7, *chosen)
    kept.mkdir(parents=True)
    for file in (work / "spec.md", work / "plan.json", *work.glob("runs/*/7.json")):
        shutil.copy(file, kept)
    (bodies,) = json.loads((work / "manifest.json").read_text())["bodies"].values()
    (kept / "bodies.json").write_text(json.dumps(bodies))


def anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


if __name__ == "__main__":
    for file in [one for one in (HERE / "sources").iterdir() if one.suffix != ".md"]:
        file.with_name(f"{file.name}.md").write_text(read_sources([file]).text)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        promises = surface() | {"json": make_folder()}
        (HERE / "surface.json").write_text(json.dumps(promises, indent=1) + "\n")
        for target, names in MODELS.items():
            for name in names.split():
                make_model(name, target)
        with tarfile.open(HERE / "folders.tar.xz", "w:xz") as archive:
            for name in ("ward.ipynb", "ward", "models"):
                archive.add(name, filter=anonymous)
