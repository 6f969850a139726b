from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from visa_agent.spec.numbers import possible_numbers, stated_numbers


def occurs(cell, passage):
    numbers = stated_numbers(cell)
    assert numbers
    return all(number.readings & possible_numbers(passage) for number in numbers)


@pytest.mark.parametrize(
    ("cell", "passage"),
    [
        ("0.6", "met kans 0,6."),
        ("0.05", "5% of them"),
        ("5", "5% of them"),
        (r"$5\%$", "a share of 0.05"),
        ("0.05", "5 per cent"),
        ("$U(0.05, 0.1)$", "between 5-10 %"),
        ("0.025", "2,5 Prozent"),
        ("10000", "10.000 Agenten"),
        ("10", "exactly 10.000"),
        ("10000", "10,000 agents"),
        ("10000", "10\u202f000 agents"),
        ("10000", "10'000 agents"),
        ("10000", "steps = 10_000"),
        ("10{,}000", "10000"),
        ("10,000", "10k ticks"),
        ("1234.5", "1.234,5"),
        ("1234.5", "1,234.5"),
        ("0.5", "p=.50"),
        ("$U(100, 200)$", "Money: (100,200)"),
        ("$U(100,200)$", "from 100 to 200"),
        ("$U(1{,}000, 5)$", "5 to 1000"),
        (r"$t\ge1000$", "1000 ticks"),
        ("7", "in [0..7]"),
        ("[150, 170, 190]", "150,170,190"),
        ("0.002", "2e-3"),
        ("0.002", "2 × 10⁻³"),
        (r"$2 \times 10^{-3}$", "0.002"),
        ("$10^{6}$", "a million steps"),
        ("2500000", "2.5 million"),
        ("25", "twenty-five traders"),
        ("300", "three hundred"),
        ("0.25", "one in 4, that is 1/4"),
        ("-3", "from −3 on"),
        ("120", "1\u200b20 ticks"),
        ("42", "４２"),
        ("51", "a 35x51 grid"),
    ],
)
def test_a_number_is_found_however_it_is_written(cell, passage):
    assert occurs(cell, passage)


@pytest.mark.parametrize(
    ("cell", "passage"),
    [
        ("5", "0.5 or 15 or 50"),
        ("0.05", "5 agents"),
        ("0.6", "0.65"),
        ("100", "1000"),
        ("125", "0.125"),
        ("3", "2e-3"),
        ("7", "the seventh"),
        ("0.3", "a rate"),
    ],
)
def test_a_number_is_not_found_in_a_different_one(cell, passage):
    assert not occurs(cell, passage)


def test_names_and_references_state_no_number():
    assert (
        stated_numbers(r"$x_{i,t-3}, T_4, A^{(0)}$ via Eq. (7), Eqs. (8), (9), f12, Step 3") == []
    )


@given(st.integers(0, 10**9), st.integers(0, 99))
def test_english_and_continental_spellings_agree(whole, cents):
    english = f"{whole:,}.{cents:02}"
    continental = english.translate(str.maketrans(",.", ".,"))
    for spelling in (english, continental):
        assert Decimal(f"{whole}.{cents:02}") in possible_numbers(f"about {spelling} units")


@given(st.text("0123456789.,e-^%/ x{}\\²٣", max_size=60))
def test_any_text_can_be_searched(text):
    assert all(value >= 0 for value in possible_numbers(text))
    assert all(number.readings for number in stated_numbers(text))
