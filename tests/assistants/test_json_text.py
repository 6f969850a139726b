import json

from hypothesis import given
from hypothesis import strategies as st

from visa_agent.assistants import json_text

awkward = st.text('ab/*,:{}[]"\\\n é', max_size=6)
values = st.recursive(
    st.none() | st.integers() | awkward,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(awkward, inner, max_size=3),
    max_leaves=6,
)
objects = st.dictionaries(awkward, values, min_size=1, max_size=4)


@given(objects, awkward, values, st.sampled_from([None, 2, "\t"]))
def test_put_changes_one_member(settings, key, value, indent):
    text = json.dumps(settings, indent=indent, ensure_ascii=False)
    assert json.loads(json_text.put(text, [key], value)) == settings | {key: value}


@given(objects, st.integers(0, 3), st.sampled_from(["", ' // a, "b" }', " /* c, */"]))
def test_delete_keeps_the_other_members_and_every_comment(settings, position, comment):
    text = json.dumps(settings, indent=2).replace("\n", f"{comment}\n")
    key = list(settings)[position % len(settings)]
    shorter = json_text.delete(text, [key])
    del settings[key]
    assert json_text.parse(shorter, comments=bool(comment)) == settings
    assert not comment or shorter.count(comment.strip()) == text.count(comment.strip())
