from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from caos_core import InputError
from caos_core.tables.cells import Column
from caos_core.tables.numbers import Numerals, readings
from caos_core.tables.options import Reading, Source


@pytest.mark.parametrize(
    ("key", "cell", "value"),
    [
        ("size", "0..200 step 10", {"min": 0, "max": 200, "step": 10}),
        ("size", "-1,5 .. 2,5 Step 0,5", {"min": -1.5, "max": 2.5, "step": 0.5}),
        ("size", "0.5…1.5", {"min": 0.5, "max": 1.5}),
        ("size", "1 to 9 by 2", {"min": 1, "max": 9, "step": 2}),
        ("size", "{ min = 1, max = 9, log = true }", {"min": 1, "max": 9, "log": True}),
        ("staff", "1 | 2 | 4", {"choices": [1, 2, 4]}),
        ("size", "−3", -3),
        ("size", "(3,5)", -3.5),
        ("size", "3-", -3),
        ("size", "12,5 %", 0.125),
        ("size", "1,5E+03", 1500),
        ("size", "1'234'567.5", 1234567.5),
        ("size", "12,34,567", 1234567),
        ("size", "0,125", 0.125),
        ("service", "First-Come", "first come"),
        ("service", "(s, S)", "s,S"),
        ("service", "EDF | s,s", {"choices": ["edf", "s,S"]}),
        ("open", "FALSCH", False),
        ("open", "Yes", True),
        ("demand", "2,5", 2.5),
        ("demand", "normal(mean=1.5, sd=2)", "normal(mean=1.5, sd=2)"),
        ("demand", "normal(mean=1,5, sd=0,25)", "normal(mean=1.5, sd=0.25)"),
        ("demand", "normal(mean=1,5; sd=2)", "normal(mean=1.5, sd=2)"),
        ("demand", "empirical(1,2,5)", "empirical(1,2,5)"),
        ("demand", "empirical(1,5; 2)", "empirical(1.5, 2)"),
    ],
)
def test_a_cell_gives_what_toml_would(shops, key, cell, value):
    assert shops(f'name;{key}\nA;"{cell}"\n').data["shops"] == [{"name": "A", key: value}]


@pytest.mark.parametrize("name", ["007", "1.10", "1..5", "a|b", "true", "=1+1", "[x]", "NA", "1e5"])
def test_names_stay_as_typed(shops, name):
    assert shops(f"name,size\n{name},1\n").data["shops"][0]["name"] == name


@pytest.mark.parametrize(
    "content",
    [
        'name,size\nA,"1,234"\n',
        "name;size\nA;1,234\n",
        "name;size\nA;1.234\n",
        "name;size\nA;1,234\nB;0,5\nC;0.5\n",
        "name;size\nA;1.234\n2.5;7\n",  # A name is no evidence.
        "name;size\nA;0..1,234\n",
        [["name", "size"], ["A", "1,234"], ["B", 0.5]],
    ],
)
def test_an_ambiguous_number_names_its_cell_and_the_setting(shops, content):
    place = r"row 2, column size: 1[.,]234 may mean 1.234 or 1234"
    with pytest.raises(InputError, match=rf"{place}; set decimal = .* under \[reading.shops\]"):
        shops(content)


@pytest.mark.parametrize(
    ("content", "reading", "size"),
    [
        ("name,size\nA,1.234\n", {}, 1.234),
        ("name;size\nA;1,234\n", {"decimal": ","}, 1.234),
        ("name;size\nA;1,234\n", {"decimal": "."}, 1234),
        ("name;size;holding_cost\nA;1,234;0.5\n", {}, 1234),
        ("name;size;holding_cost\nA;1,234;0,5\n", {}, 1.234),
        ('name,size,holding_cost\nA,1.234,"0,5"\n', {}, 1234),
        ([["name", "size"], ["A", 1.234]], {"decimal": ","}, 1.234),
    ],
)
def test_the_setting_or_the_other_cells_decide(shops, content, reading, size):
    assert shops(content, **reading).data["shops"][0]["size"] == size


@pytest.mark.parametrize(
    ("cells", "reading", "message"),
    [
        ("1.5;", {"decimal": ","}, 'column size: 1.5 is no number with the setting decimal = ","'),
        ("12 kg;", {}, "column size: should be a valid number, not '12 kg'"),
        ("NaN;", {}, "column size: should be a finite number"),
        ("5..1;", {}, "column size: the range is empty"),
        ("0,5;exponential(mean=1.250)", {}, "column demand: 1.250 may mean 1.25 or 1250"),
        ("1;empirical(1,5, 2)", {}, "column demand: with decimal commas, part the values by"),
    ],
)
def test_a_bad_cell_is_refused(shops, cells, reading, message):
    with pytest.raises(InputError) as raised:
        shops(f"name;size;demand\nA;{cells}\n", **reading)
    assert f"shops.csv: row 2, {message}" in str(raised.value)


@given(
    st.decimals(-(10**9), 10**9, places=3) | st.integers(-(10**9), 10**9),
    st.sampled_from([(".", ","), (".", ""), (".", "'"), (",", "."), (",", "\xa0"), (",", "")]),
)
def test_a_number_reads_back_under_its_own_mark(number, marks):
    decimal, thousands = marks
    text = f"{number:,}".translate({ord("."): decimal, ord(","): thousands})
    assert readings(text)[decimal] == float(number)


@given(st.from_regex(r"-?[0-9]{1,5}([.,][0-9]{1,4})?", fullmatch=True), st.sampled_from(".,"))
def test_a_whole_column_reads_as_its_cells_do(text, mark):
    source = Source(Path(), "t.csv", "shops", Reading(decimal=mark))
    column = Column("t.csv", "size", 0, [text], [2])
    numerals = Numerals([column], source, print, comma_separated=False)
    if mark in readings(text):
        assert numerals.read_all(column) == [readings(text)[mark]]
    else:
        with pytest.raises(InputError):
            numerals.read_all(column)


@pytest.mark.parametrize("text", ["", "-", ".", "1,2,3", "1.2.2024", "1 2", "1e999", "10²", "1_0"])
def test_other_text_is_no_number(text):
    assert readings(text) == {}
