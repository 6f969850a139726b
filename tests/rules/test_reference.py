from pathlib import Path

import pytest

from visa_agent.rules import check_spec
from visa_agent.rules.protocol import RULES
from visa_agent.rules.rule_pages import EXAMPLE, PAGES, example_with
from visa_agent.spec.formats import read_spec

ROOT = Path(__file__).parents[2]


def test_the_example_is_flawless():
    report = check_spec(read_spec(EXAMPLE))
    assert [rule.id for rule in report.rules] == [f"r{number}" for number in range(1, 20)]
    assert (report.all_pass, report.warnings, report.blockers) == (True, [], [])


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.id)
def test_each_rule_judges_its_examples_as_documented(rule):
    failing = check_spec(example_with(rule.example, rule.example.failing))
    assert {each.id: each.status for each in failing.rules}[rule.id] == "fail"
    assert check_spec(example_with(rule.example, rule.example.passing)).all_pass


@pytest.mark.parametrize("name", PAGES)
def test_generated_pages_are_current(name):
    stale = "run `python -m visa_agent.rules.rule_pages`"
    assert (ROOT / name).read_text(encoding="utf-8") == PAGES[name](), stale
