import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.spec.formats.generated import awkward_spec
from visa_agent.spec import formats

FORMS = {
    "markdown": (formats.to_markdown, formats.parse_markdown),
    "json": (formats.to_json, formats.parse_json),
    "latex": (formats.to_latex, formats.parse_latex),
}


@pytest.mark.parametrize("form", FORMS)
def test_awkward_specs_come_back_unchanged(form):
    write, parse = FORMS[form]
    for seed in range(60):
        spec = awkward_spec(seed)
        again = parse(write(spec))
        assert again.content() == spec.content(), f"seed {seed}"
        assert again.reading_problems == []


@pytest.mark.parametrize("form", FORMS)
@given(text=st.text())
def test_any_unicode_comes_back_from_every_kind_of_place(form, text):
    write, parse = FORMS[form]
    spec = awkward_spec(7, lambda: text)
    assert parse(write(spec)).content() == spec.content()
