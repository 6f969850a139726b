"""A run folder with markup of every kind in every place that holds text."""

import json

from tests.report.folders import edit_json
from visa_agent.authoring.changes import Change
from visa_agent.authoring.history import History, Round, write_history
from visa_agent.spec.formats import write_spec
from visa_agent.spec.model import Spec
from visa_agent.spec.table_definitions import TABLES

MARKUP = (
    '=1+1"\'></title></text></svg></pre><script>pwned()</script><img src=pwned onerror="pwned()">'
    r" $\href{pwned}{x} \style{color:red}{y} \text{</math><img src=pwned>}$ $\input{pwned}$"
    ' \\write18{pwned} {{ 7 * 191 }} """ + pwned() + """ */ "] --> pwned; %%{init: {}}%% ]]>'
    "\x1b]0;pwned\x07\u202e\nclick a0 call pwned()\ndirection TB"
)


def hostile_spec():
    """Rows name one another by the markup itself, so that it reaches the diagrams too."""
    content = {"title": MARKUP, "termination_logic": MARKUP}
    content["notes"] = [{"section": section, "text": MARKUP} for section in ("", "T1")]
    for table in TABLES:
        row = dict.fromkeys((column.field for column in table.columns), MARKUP)
        content[table.field] = [row | {"extra": [{"column": MARKUP, "text": MARKUP}]}]
    content["sensing"][0]["cells"] = [{"observed": MARKUP, "variables": "*"}]
    content["sensing"].append({"observer": "B", "cells": [{"observed": "B", "variables": MARKUP}]})
    content["functions"].append(content["functions"][0] | {"id": "f2", "provenance": "1"})
    content["schedule"].append(content["schedule"][0] | {"id": "f2"})
    return Spec.model_validate(content)


def make_hostile(folder):
    write_spec(hostile_spec(), folder.spec)
    folder.source.write_text(MARKUP.replace("\x1b", "").replace("\x07", ""))
    fault = {"function": MARKUP, "message": MARKUP, "code": MARKUP}
    folder.record(target=MARKUP, code={"faults": [fault]})
    edit_json(folder.plan, lambda plan: plan.update(assumptions=[MARKUP]))
    edit_json(folder.validation, _spoil_verdicts)
    change = Change(**dict.fromkeys(Change.model_fields, MARKUP))
    counts = {"passed_before": 1, "passed_after": 1, "spec_before": "", "spec_after": ""}
    texts = {"changes": [change], "findings": [MARKUP], "objections": [MARKUP]}
    write_history(
        folder, History(rounds=[Round(purpose="repair", result="kept", **counts, **texts)])
    )
    entry = json.loads(folder.transcript.read_text().split("\n")[0])
    folder.transcript.write_text(json.dumps(entry | {"model": MARKUP, "step": MARKUP}))
    (folder.project / "agents/other.py").write_text(f'def f():\n    "f2: x"\n    {MARKUP!r}\n')
    edit_json(folder.runs / "default/1.json", _spoil_run)
    return folder


def _spoil_verdicts(validation):
    validation.update(missing={MARKUP: MARKUP}, warnings=[MARKUP], isolation=MARKUP)
    (verdict,) = validation["criteria"]
    verdict.update(id=MARKUP, summary=MARKUP, status="manual")
    (evidence,) = verdict["evidence"]
    evidence.update(dict.fromkeys(("expression", "threshold", "summary", "statistic"), MARKUP))
    evidence["values"][0].update(scenario=MARKUP)
    evidence["values"][1].update(value=MARKUP)


def _spoil_run(run):
    labels = {"t": [0], "values": [MARKUP]}
    series = {MARKUP: run["series"]["total"], "labels": labels}
    run.update(scenario=f"../{MARKUP}", outputs=list(series), series=series)
