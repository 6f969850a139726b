import pytest

from visa_agent.base.errors import VisaError


@pytest.mark.parametrize(
    ("html", "markdown"),
    [
        ("<h2>Aim</h2><script>x()</script><nav>Home</nav><p>a_b *\n 2", "## Aim\n\na_b * 2"),
        ("<p>10<sup>-3</sup> k<sub>i</sub> &le; 1", "10^{-3} k_{i} ≤ 1"),
        ("<ol><li>Move<ul><li>far</ul><li>Eat</ol>", "1. Move\n   - far\n2. Eat"),
        ("<pre>if a:\n    b</pre>", "```\nif a:\n    b\n```"),
        (
            "<p>The sheep move at random. They then eat.",
            "The sheep move at random.\nThey then eat.",
        ),
        ("<math><mfrac><mi>a</mi><mn>2</mn></mfrac></math>", r"$\frac{a}{2}$"),
        (
            '<math><mi>x</mi><annotation encoding="application/x-tex">x_1</annotation></math>',
            "$x_1$",
        ),
        ('<p>Let <script type="math/tex">x^2</script>', "Let $x^2$"),
        ('<p>See <img alt="Map" src="data:image/png;base64,AAAA">', "See [NOT READ: picture; Map]"),
        (
            "<table><tr><th colspan=2>Name<th>Value<tr><td rowspan=2>Sheep<td>a<td>10<sup>2</sup>"
            "<tr><td>b<td>2</table>",
            "| Name |  | Value |\n| --- | --- | --- |\n| Sheep | a | 10^{2} |\n| Sheep | b | 2 |",
        ),
        ("<table><tr><td><h1>Aim</h1><p>Graze</table>", "# Aim\n\nGraze"),
    ],
)
def test_html_becomes_markdown(read, html, markdown):
    assert read("a.html", html).text == f"{markdown}\n"


def test_a_web_page_saved_under_another_name_is_noticed(read):
    source = read("odd.pdf", "<!DOCTYPE html>\n<html><body>Please sign in</body></html>")
    assert source.text == "Please sign in\n"
    assert "web page despite its name" in source.warnings[0]


def test_markdown_that_opens_with_a_tag_stays_as_it_is(read):
    text = '<p align="center">Sheep</p>\n\n# Aim\n'
    assert read("README.md", text).text == text


def test_nesting_is_limited(read):
    assert read("a.html", "<div>" * 95 + "x").text == "x\n"
    with pytest.raises(VisaError, match="deeper than the limit"):
        read("a.html", "<div>" * 5000 + "x")
