"""Correct cells as people write them, each beside a near miss that must still be found."""

import pytest

from visa_agent.rules import check_spec
from visa_agent.spec import model
from visa_agent.spec.table_definitions import BY_CODE


@pytest.fixture
def fleet(fishery):
    """The fishery with a categorical state, and outputs that are named after its values."""
    state = {"name": "Status", "symbol": "$s_{i,t}$", "data_type": "Enum", "initial": "S"}
    state["description"] = "S at sea, D docked"
    fishery.variables.append(fishery.variables[6].model_copy(update=state))
    fishery.functions[2].self_update += r"; $s_i \leftarrow \text{D}$"
    for name in ("S", "D"):
        counted = {"symbol": f"${name}$", "indicator": f"Tally {name}", "formula": "$n_B$"}
        fishery.outputs.append(fishery.outputs[0].model_copy(update=counted))
    return fishery


def found(spec, table, index, field, text):
    setattr(BY_CODE[table].rows(spec)[index], field, text)
    report = check_spec(spec)
    findings = [*(finding for rule in report.rules for finding in rule.findings), *report.warnings]
    return {finding.code: finding for finding in findings}


FORMULA, OBJECT = ("T6b", 1, "formula"), ("T8", 0, "object")
BASIS, UPDATE = ("T4", 2, "decision_basis"), ("T4", 2, "self_update")
EFFECT, STOP, TRIGGER = (
    ("T4", 1, "external_effect"),
    ("T7b", 1, "condition"),
    ("T7a", 1, "condition"),
)
CELLS = [
    (FORMULA, r"$\#\{i : s_{i,t} = \text{S}\}$", ""),
    (FORMULA, r"$\sum_i \mathbb{1}[s_{i,t} = S]$", ""),
    (FORMULA, r"$\sum_i \mathbf{1}_{\{s_{i,t} = \mathrm{S}\}}$", ""),
    (FORMULA, r"$|\{i \in \mathcal{B} \mid s_{i,t} \in \{S, D\}\}|$", ""),
    (FORMULA, "count(boat.s == 'S')", ""),
    (FORMULA, "Number of boats whose status is S", ""),
    (FORMULA, r"$S + \#\{i : s_{i,t} = \text{D}\}$", "r15"),
    (FORMULA, r"$\#\{i : w_{i,t} = S\}$", "r15"),
    (FORMULA, r"$\#\{i : z_{i,t} = \text{S}\}$", "r15"),
    (FORMULA, r"$\min\{\tau \le t : b_\tau < K / 2\}$", ""),
    (FORMULA, r"$\min\{\tau \ge 0 \mid Y_\tau = 0\}$", ""),
    (FORMULA, r"$\max_{0 \le \tau \le t} b_{\tau}$", ""),
    (FORMULA, r"$\arg\max_{u \le t} Y(u)$", ""),
    (FORMULA, r"$\min\{\tau \le z : b_\tau < K\}$", "r15"),
    (FORMULA, r"$\min\{\tau \le t : b_\tau < \theta\}$", "r15"),
    (FORMULA, r"$\min\{\tau, b_t\}$", "r15"),
    (BASIS, "self.h, boat.w[t], Boat.running_cost and Market.price.", ""),
    (FORMULA, "Σ h_{i,t} / Σ_j (w_j)", ""),
    (FORMULA, "Σ + b_t", "r15"),
    (("Equations", 0, "latex"), "for each cell (x, y) at a distance ρ: b ← R x y ρ", ""),
    (("Equations", 0, "latex"), "grow it with a probability ρ: b ← R b", "undeclared"),
    (FORMULA, r"$\#\{i : h_i = \{\mathsf{Q}\}\}$", ""),
    (FORMULA, r"$\#\{i : h_i = \{Q\}\}$", "r15"),
    (BASIS, "h_i,t; w_i,t-1; C; P", ""),
    (BASIS, "self.h, self.w, C, P, other.w", "r14"),
    (BASIS, "self.h, self.w, C, P, Lake.capacity", "r10 r14"),
    (BASIS, "self.h, self.w, C, P, Lake.price", "r14"),
    (UPDATE, "It adds the takings to boat.w[t] and sets boat.s[t].", ""),
    (UPDATE, "$w_i$ ← $w_i + P h_i$, minus $C$\n$s_i$ ← D", ""),
    (UPDATE, "$w_i, s_i$ ← Eq. (1) if $h_i > 0$", "unlisted-read"),
    (UPDATE, "$w_i$, $s_i$\n$C$ ← 0", "r12"),
    (UPDATE, "$w_i$, $s_i$; it adds the takings to Market.price", "r12"),
    (UPDATE, "$s_i$; w_i increases by P × h_i and falls by C, floored at 0", ""),
    (UPDATE, "Money goes up by the takings; new $s_i$ from the draw", ""),
    (UPDATE, "$s_i$; w_i is 0 at sea, else w_i + P h_i − C", ""),
    (UPDATE, "$s_i$; w_i increases and morale falls", "r12"),
    (("T4", 3, "external_effect"), "One Boat enters", ""),
    (OBJECT, "S-shaped recovery of the stock", ""),
    (OBJECT, "Morale of the boats", "r18"),
    (TRIGGER, "Only if the boat has money > 0", ""),
    (EFFECT, "$b$ updated for the old and new lake", ""),
    (EFFECT, "$b$ falls; a new Lake", "r8 r13"),
    (OBJECT, "Stock never exceeds capacity", ""),
    (OBJECT, "Equilibrium stock under heavy fishing", ""),
    (OBJECT, "Health of the lake (stock)", ""),
    (OBJECT, "Morale never exceeds capacity", "r18"),
    (STOP, "stock < 1 for 5 steps", ""),
    (STOP, "The number of boats falls to 0", ""),
    (STOP, "morale < 1", "undeclared"),
    (STOP, r"$b_t < 1$ or $\text{morale} \le 2$", "undeclared"),
    (STOP, "public morale drops below 2", "undeclared"),
    (TRIGGER, r"If $b_t > 0$, $w_i > P$ and $s_i = \text{S}$", ""),
    (TRIGGER, "If $b_t > K / 2$", "ungranted-condition"),
    (TRIGGER, "If capacity > 10", "ungranted-condition"),
    (TRIGGER, "If some $w_j < 0$", "ungranted-condition"),
]


@pytest.mark.parametrize(("cell", "text", "codes"), CELLS)
def test_a_cell(fleet, cell, text, codes):
    fleet.validation[0].quantities = "" if cell == OBJECT else "$Y_t$"
    assert " ".join(found(fleet, *cell, text)) == codes


def test_a_dotted_name_may_be_declared(fishery):
    fishery.inputs[0].symbol = "growth.rate, K"
    fishery.variables[0].symbol, fishery.variables[6].symbol = "growth.rate", "Boat.w[t]"
    fishery.equations[0].latex = r"b \leftarrow b + growth.rate \cdot K"
    assert found(fishery, "T4", 0, "decision_basis", "b, growth.rate, K") == {}
    assert "r14" in found(fishery, "T4", 0, "decision_basis", "b, growth.rate, K, growth.limit")


def test_an_entry_of_a_bold_vector_is_that_vector(fishery):
    fishery.variables[1].symbol, fishery.variables[1].data_type = r"$\mathbf{K}$", "List[Float]"
    fishery.inputs[0].symbol = r"$R, \mathbf{K}$"
    fishery.variables[2].initial, fishery.equations[0].latex = "1", r"b \leftarrow R \sum_j K_j"
    assert found(fishery, "T4", 0, "decision_basis", r"$b, R, \mathbf{K}$") == {}
    assert "r14" in found(fishery, "T4", 0, "decision_basis", "$b, R, K$")


def test_setting_a_newborn_s_variables_is_no_read(fishery):
    fishery.equations.append(model.Equation(id="2", latex=r"h_k \leftarrow 0, E_k \sim U(0, 1)"))
    assert found(fishery, "T4", 3, "external_effect", "Create Boat via Eq. (2)") == {}
    unlisted = found(fishery, "Equations", 1, "latex", r"h_k \leftarrow h_j")["unlisted-read"]
    assert "`h_{i,t}`" in unlisted.message


@pytest.mark.parametrize(
    "notes",
    [
        ["b = b + R b (1 − b / Z) (1)"],
        [r"$b \leftarrow b + R b (1 - b / Z) \text{(1)}$"],
        ["(1) Regrowth", "bₜ = b + R b (1 − b / Z)", "Boats sell at P."],
        ["| Eq. | Used by | Definition |\n| (1) | f1 | b <- b + R * b * (1 - b / Z) |"],
    ],
)
@pytest.mark.parametrize(("divisor", "codes"), [("K", []), ("P", ["unlisted-read"])])
def test_an_equation_in_the_prose_is_found_and_read(fishery, notes, divisor, codes):
    fishery.equations = []
    fishery.notes = [model.Note(section="T4", text=text.replace("Z", divisor)) for text in notes]
    assert list(found(fishery, "T4", 0, "ref", "---")) == codes


@pytest.mark.parametrize(
    ("name", "symbol", "quantity"),
    [
        ("Buyers", r"$N_\mathcal{M}$", r"$N_\mathcal{M} = \num{1000}$"),
        ("Number of markets", "$Q$", "1,000"),
    ],
)
def test_counts_that_disagree_name_both_cells(fishery, name, symbol, quantity):
    fishery.agents[2].quantity = quantity
    fishery.variables.append(
        fishery.variables[0].model_copy(update={"name": name, "symbol": symbol})
    )
    fishery.inputs.append(fishery.inputs[0].model_copy(update={"symbol": symbol}))
    assert found(fishery, "T6a", 4, "value", "1000") == {}
    warning = found(fishery, "T6a", 4, "value", "2000")["count-mismatch"]
    cells = [(at.table, at.index, at.column) for at in (warning, *warning.related)]
    assert cells == [("T6a", 4, "Value / Distribution"), ("T1", 2, "Quantity")]


def test_a_fix_says_how_to_add_a_column_only_where_there_is_none(fishery):
    directions = "add one headed `Initial value` at the right of T2"
    assert directions not in found(fishery, "T2", 6, "initial", "")["no-initial-value"].fix
    fishery.variables[2].initial = ""
    assert directions in found(fishery, "T2", 5, "initial", "")["no-initial-value"].fix


@pytest.mark.parametrize(
    ("prose", "lacking"),
    [
        ("Initially $w_{i,0} = 10$.", False),
        ("All other endogenous variables start at zero.", False),
        ("Initially $b_0 = K$. Boats keep $w_i$ in a tin.", True),
        ("All variables are read at the start of a step.", True),
    ],
)
def test_first_values_may_be_given_in_prose(fishery, prose, lacking):
    fishery.notes = [model.Note(section="T2", text=prose)]
    assert ("no-initial-value" in found(fishery, "T2", 6, "initial", "")) == lacking


def test_prose_that_stands_in_for_the_whole_column_is_trusted(fishery):
    for row in fishery.variables:
        row.initial = ""
    assert "no-initial-value" in found(fishery, "T1", 0, "description", "Water")
    fishery.notes = [model.Note(section="T2", text="At the start the stock is full, purses empty.")]
    assert found(fishery, "T1", 0, "description", "Water") == {}
