import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel, field_validator

from tests.llm.demo import Count
from visa_agent.llm.parsing import UnusableReply, parse_reply
from visa_agent.llm.schema import reply_schema

REPLY = json.dumps({"wolves": 2, "note": 'a ``` fence, a {"brace": 1} and\n\ttimes = 1'}, indent=1)


class Forest(BaseModel):
    pack: Count | None = None
    name: str = ""

    @field_validator("name")
    @classmethod
    def one_word(cls, name):
        if " " in name:
            raise ValueError("must be one word")
        return name


def parse(text, reply_type=Count):
    return parse_reply(text, reply_type, reply_schema(reply_type))


@pytest.mark.parametrize(
    "wrapping",
    [
        "\ufeff@",
        "```\n@\n```",
        "Sure!\n\n````JSON\n@\n````\nDone {really}.",
        "With $x_{i}$ and ${t: t > 0}$ in mind: @ That is all.",
        '@\n\nNote that {"wolves": ...} is the count.',
        'Not {"wolves": 1} but @',
        'The shape is {"wolves": ...}:\n```json\n@\n```',
        '<think>Perhaps {"wolves": "' + "many " * 50 + '"}</think>\n@',
        'First try: {"wolves": 1, "note": "' + "many " * 50 + '"}. No, 3" less.</think>@',
        '[THINK]Perhaps {"wolves": [/THINK]@',
        "@\n\nOnce more: @",
        "[Answer]\n@\n[End]",
    ],
)
def test_wrappings_are_tolerated(wrapping):
    assert parse(wrapping.replace("@", REPLY)) == Count.model_validate_json(REPLY)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("", "holds no JSON object"),
        ("I cannot say.", "holds no JSON object"),
        ('[{"pack": null}]', "is not of type 'object'"),
        ('{"name": "\\sigma"}', "Invalid \\escape"),
        ('{"name": "\\beta"}', "$.name: holds the control character \\b"),
        ('{"name": "$\\theta$"}', "$.name: holds the control character \\t"),
        ('<think>Perhaps {"name": "a"}', "holds no JSON object"),
        ('Perhaps {"name": "a"}\n</think>', "holds no JSON object"),
        ('First {"name": "Rejected"}. No, shorter: {"name": "a"}', "two JSON objects"),
        ('{"name": "\\ud800"}', "$: Invalid JSON"),
        ('{"name": "a", "name": "b"}', "gives 'name' two values"),
        ('{"pack": {"wolves": NaN}}', "$.pack.wolves: a number must be finite"),
        ('{"pack": {"wolves": "2"}}', "$.pack.wolves: '2' is not of type 'integer'"),
        ('{"pack": 1}', "1 is not of type 'object'; 1 is not of type 'null'"),
        ('{"name": "Black Forest"}', "$.name: Value error, must be one word"),
        pytest.param('{"a":' * 70 + "1" + "}" * 70, "nested more than 64", id="deep"),
        pytest.param('{"a":' * 100_000, "nested more than 64", id="very deep"),
    ],
)
def test_problems_name_the_place_and_the_cause(text, problem):
    with pytest.raises(UnusableReply) as caught:
        parse(text, Forest)
    assert problem in caught.value.problems[0]


@pytest.mark.parametrize(
    "text",
    [
        'So: {"all": [{"wolves": 1}, {"wolves": 2',
        "So: {'all': {\"wolves\": 1}}",
        'So: {all: {"wolves": 1}}',
    ],
)
def test_a_part_of_a_broken_object_is_not_taken_for_the_reply(text):
    with pytest.raises(UnusableReply, match="not valid JSON"):
        parse(text)


@pytest.mark.parametrize(
    "note",
    [r"$S \to I$", r"$\nu$", r"$j \neq i$", r"$a\ne b$", r"j \neq i", r"\nu_i", r"x \notin S"],
)
def test_latex_that_decodes_as_a_tab_or_a_line_break_goes_back(note):
    with pytest.raises(UnusableReply, match="double each backslash"):
        parse(f'{{"wolves": 1, "note": "{note}"}}')


@pytest.mark.parametrize(
    "note",
    [
        "x = 1\nu = rng.random()\neq = u == x\nmid = 2\ni += 1\nnot_done = 1",
        "if x:\n\to = 1\n\top.run()",
        "x = 1 \nu = 2",
        "$a$ and\ne.g. $b$",
        "$$\nu = 1\n$$",
        "It ends at </think> and <think> begins it.",
    ],
)
def test_real_line_breaks_tabs_and_tags_are_kept(note):
    assert parse(json.dumps({"wolves": 1, "note": note})).note == note


def test_the_shared_replies(shared):
    class Titled(BaseModel):
        title: str = ""
        cell: str = ""

    cases = shared / "cases/replies"
    assert parse((cases / "draft-beats-answer/reply.txt").read_text(), Titled).title == "Pond"
    with pytest.raises(UnusableReply, match=r"\\t in \\to; double"):
        parse((cases / "swallowed-backslash/reply.json").read_text(), Titled)


@given(st.lists(st.sampled_from([*'{}[]":,\\ \n1', "```", '"wolves"', "null"])).map("".join))
def test_any_text_gives_a_value_or_problems(text):
    try:
        assert parse(text).wolves >= 0
    except UnusableReply as unusable:
        assert unusable.problems
