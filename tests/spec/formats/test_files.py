import random
from contextlib import suppress
from pathlib import Path

import pytest

from tests.spec.formats.generated import PIECES
from visa_agent.base.errors import VisaError
from visa_agent.spec import formats
from visa_agent.spec.formats import read_spec

SPEC = read_spec(Path(__file__).with_name("sample.md"))
TEXTS = {
    ".md": formats.to_markdown(SPEC),
    ".tex": formats.to_latex(SPEC),
    ".json": formats.to_json(SPEC),
}


@pytest.mark.parametrize("suffix", TEXTS)
@pytest.mark.parametrize("name", ["spec", "spec.txt", "SPEC.TEX"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_form_is_found_whatever_the_name_and_encoding(tmp_path, suffix, name, encoding):
    (tmp_path / name).write_text(TEXTS[suffix], encoding=encoding, newline="\r\n")
    assert read_spec(tmp_path / name).content() == SPEC.content()


REFUSED = {
    "prose.md": ("# A model\n\nSheep eat grass.", "no VISA table"),
    "parts.tex": (r"\section{T1}\input{agents}", "not followed"),
    "large.md": ("x" * (formats.MAX_SPEC_BYTES + 1), "limit of 10 MB"),
    "deep.md": (">" * 5000 + " a", "limit of 50 levels"),
    "deep.tex": ("{" * 5000, "limit of 50 levels"),
    "deep.json": ("[" * 5000, "limit of 50 levels"),
    "wide.md": ("|a" * 3000 + "|", "limit of 2000 columns"),
    "wide.tex": (r"\begin{tabular}{l}\multicolumn{999999999}{l}{a}\end{tabular}", "2000 columns"),
    "loop.tex": (r"\def\a{\b\b}\def\b{\a\a}\a", "without end"),
    "bomb.tex": (r"\def\a#1{#1#1#1#1#1#1#1#1}" + r"\a{" * 20 + "x" + "}" * 20, "limit of"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals_name_the_file_and_the_cause(tmp_path, name):
    text, cause = REFUSED[name]
    (tmp_path / name).write_text(text)
    with pytest.raises(VisaError, match=f"{name}.*{cause}"):
        read_spec(tmp_path / name)


def mangled(text, rng):
    for _ in range(rng.randint(1, 12)):
        start = rng.randrange(len(text) + 1)
        end = start + rng.choice([0, 1, 1, 5, 80])
        copied = text[rng.randrange(len(text) + 1) :][:30]
        text = text[:start] + rng.choice(["", rng.choice(PIECES), copied]) + text[end:]
    return text[: rng.randrange(len(text))] if rng.random() < 0.1 else text


@pytest.mark.parametrize("suffix", TEXTS)
def test_a_mangled_file_is_refused_or_gives_a_spec_that_converts(tmp_path, suffix):
    path, read = tmp_path / f"spec{suffix}", 0
    for seed in range(100):
        path.write_text(mangled(TEXTS[suffix], random.Random(seed)), encoding="utf-8")
        with suppress(VisaError):
            spec = read_spec(path)
            assert formats.parse_markdown(formats.to_markdown(spec)).content() == spec.content()
            read += 1
    assert read > 0
