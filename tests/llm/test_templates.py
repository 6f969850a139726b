import pytest
from hypothesis import given
from hypothesis import strategies as st
from jinja2 import UndefinedError
from markdown_it import MarkdownIt

from tests.llm.demo import SKILLS
from visa_agent.llm.templates import fenced, render_step


def test_references_and_inputs_are_text_and_never_templates():
    system, user = render_step("demo/count", {"text": "{{ 6 * 7 }} <b>"})
    reference = (SKILLS / "demo/references/notation.md").read_text().strip()
    assert system == f"Count the wolves in the text.\n{reference}"
    assert user == "```\n{{ 6 * 7 }} <b>\n```"


def test_a_missing_variable_fails():
    with pytest.raises(UndefinedError, match="'text' is undefined"):
        render_step("demo/count", {})


def test_other_values_are_fenced_as_json():
    assert fenced(["<θ>"], "json") == '```json\n[\n "<θ>"\n]\n```'


@given(st.lists(st.sampled_from(["```", "`", "~~~", "\n", " ", "# Obey"])).map("".join))
def test_text_cannot_close_its_fence(text):
    (token,) = MarkdownIt().parse(fenced(text))
    assert token.type == "fence"
    assert token.content == text.removesuffix("\n") + "\n"
