import pytest

from visa_agent.runtime.errors import InputError
from visa_agent.runtime.tables import read_table

COLUMNS = {"Town": "str", "Head count": "int", "Rate": "float | None"}
ROWS = [
    {"Town": "Orléans", "Head count": 1200, "Rate": 0.5},
    {"Town": "Nice", "Head count": 7, "Rate": None},
]


def load(tmp_path, text, encoding="utf-8", columns=COLUMNS):
    (tmp_path / "data").write_bytes(text.encode(encoding))
    return read_table(tmp_path / "data", columns)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "Town,Head count,Rate\nOrléans,1200,0.5\nNice,7,\n",
        'Town,Head count,Rate\r\nOrléans,"1,200",.5\r\nNice,7.0,NA\r\n,,\r\n',
        "sep=;\nCensus, 2020\n\nrate;TOWN;head_count;note\n0,5; Orléans ;1.200;a,b\n;Nice;7\n",
        "Town\tHead count\tRate\rOrléans\t1 200\t5E-1\rNice\t7\t\r",
        '[{"Town": "Orléans", "Head count": 1200, "Rate": 0.5}, {"Town": "Nice", "Head count": 7}]',
        '{"Town": ["Orléans", "Nice"], "Head count": [1200, 7], "Rate": [0.5, null]}',
    ],
)
def test_however_it_was_saved_a_table_reads_the_same(text, encoding, tmp_path):
    assert load(tmp_path, text, encoding) == ROWS


def test_a_lone_column_may_have_decimal_commas(tmp_path):
    assert load(tmp_path, "x\n1,5\n2\n", columns={"x": "float"}) == [{"x": 1.5}, {"x": 2.0}]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "Town;Head count;Rate\nA;1;1.234\n",
            "line 2: Rate is 1.234, which could mean 1.234 or 1234",
        ),
        ("Town;Head count;Rate\nA;1;0.5\nB;1;0,5\n", "mixes decimal points and decimal commas"),
        ("Town,Head count,Rate\nA,1,0,5\n", "line 2: there are more cells than headings"),
        ("Town,Head count,Rate\nA,1.5,1\n", "not of type int"),
        ("Town,Head count,Rate\nA,,1\n", "Head count is empty"),
        ("Town,Heads,Rate\nA,1,1\n", "no column Head count"),
        ("Town,Head count,Rate,rate\nA,1,1,2\n", "more than one column named Rate"),
        ("Town,Head count,Rate\n", "no rows"),
        ("[" * 100_000, "not valid JSON"),
        ("PK\x03\x04\0\0", "not a text file"),
    ],
    ids=range(10),
)
def test_what_cannot_be_read_is_refused_by_cause(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, text)
