import pytest

from visa_agent.spec.declarations import parse_symbol
from visa_agent.spec.tokens import tokenise
from visa_agent.spec.words import cited_ids, is_empty, plain_id, split_list


def only_symbol(cell):
    (token,) = tokenise(cell)
    return token.symbol


@pytest.mark.parametrize(
    "spellings",
    [
        [
            "$x_{i,t}$",
            "x_{i,t}",
            "`x_{i,t}`",
            "xᵢ,ₜ",
            "xᵢₜ",
            "$x_{it}$",
            r"\(x_{i,\,t}\)",
            "x_i(t)",
        ],
        ["$x_{i,t}$", "𝑥_{i,t}", "x[i,t]", "x_i_t", "x_(i,t)"],
        [r"$\theta_t$", "θ_t", "θₜ", "theta_t", r"$\vartheta_{t}$"],
        [r"$T_{\max}$", "T_max", r"$T_\text{max}$", r"$T_{\mathrm{max}}$", r"$T_\max$"],
        [r"$\mathcal{L}$", r"$\mathcal L$", "ℒ", r"$\mathscr{L}$"],
        [r"$\mathbf{n}_t$", "𝐧ₜ", r"$\boldsymbol{n}_t$", r"$\mathbf{n_t}$"],
        [r"$\bar{p}_t$", r"$\bar p_t$", "p̄_t", r"$\overline{p}_{t}$"],
        [r"$\hat{a}$", "â"],
        [r"$\bar{\ell}^{s}_t$", r"$\bar\ell_t^s$", "ℓ̄ˢₜ"],
        ["jail_term_{i,t}", r"$\text{jail\_term}_{i,t}$", r"$\mathit{jail\_term}_{i,t}$"],
        ["jail_term_{i,t}", r"$jail\_term_{i,t}$", r"$\text{jail-term}_{i,t}$"],
        [r"$\Delta t$", "Δt", r"$\Delta{t}$"],
        [r"$\mu$", "µ", "μ"],
        ["$M_1$", "M₁", "M1"],
    ],
)
def test_spellings_of_one_symbol_are_equal(spellings):
    assert len({only_symbol(spelling) for spelling in spellings}) == 1


def test_case_font_and_decoration_tell_symbols_apart():
    written = ["s", "S", r"\mathbf{s}", r"\mathcal{S}", r"\bar{s}", r"\hat{s}", r"\bar{S}r", "s'"]
    assert len({parse_symbol(text) for text in written}) == len(written)


@pytest.mark.parametrize("text", ["x_t", "s_{i,t-1}", "p^{(t)}", r"n_{\mathcal{V},t}", "x(t)"])
def test_time_index_is_found(text):
    assert parse_symbol(text).timed


@pytest.mark.parametrize(
    "text", [r"\tau", r"\Delta t", r"x_\theta", "T", "S_T", r"p_{\text{start}}"]
)
def test_a_letter_t_is_not_always_time(text):
    assert not parse_symbol(text).timed


@pytest.mark.parametrize(
    ("cell", "items"),
    [
        ("$M_a, M_b$", ["M_a", "M_b"]),
        (r"$M_a,\, M_b$", ["M_a", "M_b"]),
        ("$(x^r_{i,t},y^r_{i,t})$", ["x^r_{i,t}", "y^r_{i,t}"]),
        ("xᵢ,ₜ, yᵢ,ₜ", ["xᵢ,ₜ", "yᵢ,ₜ"]),
        ("$U(0, 1)$; 1{,}200", ["U(0, 1)", "1{,}200"]),
    ],
)
def test_lists_split_only_between_items(cell, items):
    assert split_list(cell) == items


def test_empty_marks():
    assert all(map(is_empty, ["", "---", "—", r"$\emptyset$", "∅", "None", "--- (a remark)"]))
    assert not any(map(is_empty, ["$(x, y)$", "(per cell)", "-1", "0", "none left"]))


def test_identifiers():
    assert {plain_id(text) for text in ("f5'", "F5′", "f5$'$", r"$f_{5}^\prime$")} == {"f5'"}
    assert cited_ids("f2; f3 (ext), f5'", (), "f") == ["f2", "f3", "f5'"]
    assert cited_ids("f1–f3 and move", {"move"}, "f") == ["f1", "f2", "f3", "move"]
    assert cited_ids("Input (birth)", (), "f") == []
