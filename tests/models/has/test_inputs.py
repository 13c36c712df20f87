import shutil
from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pytest

from caos_core import InputError, Registry, evaluate, load
from caos_models.has import HubAndSpoke

REGISTRY = Registry()
DEFAULTS = {"reorder_point": 5, "lots": 20}
CUSTOMERS = {"interarrival": 1, "demand": 1}
SALES = (
    "spoke,time,quantity\nA,2025-03-14 12:00,4\nB,2025-03-01 00:00,1\nA,2025-03-13 06:00,2\n"
    "B,2025-03-20 00:00,3\nA,2025-03-01 06:00,1.5\n"
)
READ = [([288, 30], [1.5, 2, 4]), ([456], [1, 3])]


@pytest.fixture
def network(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def network(key, content, spokes=("A", "B"), defaults=(), **keys):
        if isinstance(content, str):
            (tmp_path / "t.csv").write_text(content, "utf-8")
        elif isinstance(content, bytes):
            (tmp_path / "t.csv").write_bytes(content)
        else:
            book = openpyxl.Workbook()
            for row in content:
                book.active.append(row)
            book.save(tmp_path / "t.csv")
        if spokes != "s.csv":
            spokes = [{"name": each} if isinstance(each, str) else each for each in spokes]
        others = CUSTOMERS if key == "distances" else {"distance": 1}
        scenario = {
            "horizon": 100,
            "time_unit": "hours",
            "vehicles": [{"name": "van", "count": 1, "capacity": 100, "speed": 10}],
            "spoke_defaults": DEFAULTS | others | dict(defaults),
            "spokes": spokes,
            key: "t.csv",
        }
        return load(scenario | keys, model=HubAndSpoke, registry=REGISTRY)

    return network


def keys_of(model, *keys):
    return [tuple(spoke.get(key) for key in keys) for spoke in model.scenario.data["spokes"]]


def told(model):
    return "\n".join(model.scenario.notices)


@pytest.mark.parametrize(
    ("matrix", "keys", "legs"),
    [
        (",A,Hub,B\nB,9,4,0\nhub,1,0,3\na,0,2,9\n", {}, [(1, 2), (3, 4)]),
        ("km;DC;A;B\nDC;-;1,5;3\nA;;-;9\nB;;;-\n", {}, [(1.5, 1.5), (3, 3)]),
        ("B,A,hub,km\n3,1,0,hub\n9,0,2,A\n0,9,4,B\n", {}, [(1, 2), (3, 4)]),
        (",A,B\nhub,1,3\n", {}, [(1, 1), (3, 3)]),
        ("store,depot\nA,2\nB,4\n", {}, [(2, 2), (4, 4)]),
        (",X,Y,A,B\nX,0,0,7,7\nY,0,0,1,3\n", {"hub": {"name": "y"}}, [(1, 1), (3, 3)]),
        ([["Roads"], [], [None, None, "A", "B"], [None, "hub", 1, 3]], {}, [(1, 1), (3, 3)]),
    ],
)
def test_the_hubs_row_leads_out_and_its_column_back(network, matrix, keys, legs):
    assert keys_of(network("distances", matrix, **keys), "distance", "return_distance") == legs


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (",A,B\nA,0,1\nB,1,0\n", "no row or column is the hub's"),
        (",X,Y,A,B\nX,0,0,7,7\n", "any of 'X', 'Y' may be the hub"),
        (",hub,A\nhub,0,1\n", "no distance to or from hub for B"),
        (",A,B\nhub,1,far\n", "row 2, column B: should be a number, not 'far'"),
        (",A,B\nhub,1,-3\n", "row 2, column B: should be greater than or equal to 0"),
        (",A,B\nhub,1,3\nHub,1,3\n", "row 3, column A: hub has a row already"),
        (",A,B,b\nhub,1,3,3\n", "B has two columns"),
        ("hub,A,B\n0,1,3\n1,0,9\n3,9,0\n", "the first column should name the place of each row"),
    ],
)
def test_faults_of_a_matrix(network, matrix, message):
    with pytest.raises(InputError) as raised:
        network("distances", matrix)
    assert f"t.csv: {message}" in str(raised.value)


def test_a_matrix_tells_what_it_replaces_lacks_and_leaves(network):
    spokes = [{"name": "A", "distance": 8}, {"name": "B", "distance": 9}]
    model = network("distances", ",hub,A,C\nhub,0,1,2\n", spokes)
    assert keys_of(model, "distance") == [(1,), (9,)]
    assert model.scenario.notices == [
        "t.csv: not used, being no spokes: C",
        "t.csv: it gives one way only, taken for both, for A",
        "t.csv: it replaces the own distance and return_distance of A",
        "t.csv: no distance to or from hub for B; there the scenario gives distance",
    ]


def test_each_copy_has_its_own_distance(network):
    model = network("distances", ",s-2,s-1\nhub,2,1\n", [{"name": "s", "copies": 2}])
    assert keys_of(model, "name", "distance") == [("s-1", 1), ("s-2", 2)]


def test_a_fault_after_copies_still_names_its_row(network, tmp_path):
    (tmp_path / "s.csv").write_text("name,copies,gain\ns,2,1\nB,,-1\n")
    with pytest.raises(InputError, match=r"s\.csv: row 3, column gain"):
        network("distances", ",s-1,s-2,B\nhub,1,2,3\n", "s.csv")


def rows(*cells):
    sales = [line.split(",") for line in SALES.splitlines()[1:]]
    return [
        [spoke, *(cell(datetime.fromisoformat(when)) for cell in cells), float(quantity)]
        for spoke, when, quantity in sales
    ]


@pytest.mark.parametrize(
    "content",
    [
        SALES,
        SALES.replace("spoke,time,quantity", "Store,Timestamp,Qty").replace("B,", " b,"),
        [["spoke", "time", "quantity"], *rows(lambda when: when)],
        [["spoke", "date", "time", "quantity"], *rows(datetime.date, datetime.time)],
        [
            ["spoke", "date", "time", "quantity"],
            *rows(lambda w: f"{w:%d/%m/%y}", lambda w: f"{w:%I:%M %p}"),
        ],
        [["spoke", "day", "time", "quantity"], *rows(lambda w: f"{w:%A}", str)],
        [
            ["spoke", "time", "quantity"],
            *rows(lambda w: (w - datetime(2025, 3, 1)) / timedelta(hours=1)),
        ],
    ],
)
def test_a_spoke_gets_its_own_gaps_and_quantities(network, content):
    assert keys_of(network("history", content), "interarrival", "demand") == READ


@pytest.mark.parametrize(
    ("extra", "notice"),
    [
        ("A,2025-03-15 10:00,-2\n", "left out as returns: 1 from row 7 on, adding up to -2"),
        ("C,sometime,1\nC,2025-03-02,n/a\n", "being of no spoke: 'C' (2)"),
        ("A,Subtotal,7.5\n,,11.5\n", "left out as totals, having no time: row 7, 8"),
        ("Total,,11.5\n", "row 7 is left out as a row of totals"),
        ("", "5 records from 2025-03-01 to 2025-03-20; demand per hour: A 0.01572, B 0.004386"),
        ("", "too few records to rely on, with under 30 customers: A (3), B (2)"),
    ],
)
def test_what_is_no_sale_is_left_out_and_told(network, extra, notice):
    model = network("history", SALES + extra)
    assert keys_of(model, "interarrival", "demand") == READ
    assert notice in told(model)


def test_records_of_one_date_make_one_customer(network):
    sales = "spoke,date,quantity\nA,2025-03-01,1\nA,2025-03-03,5\nA,2025-03-01,2\nA,2025-03-04,0\n"
    model = network("history", sales, ["A"], time_unit="day")
    assert keys_of(model, "interarrival", "demand") == [([2, 1], [3, 5, 0])]
    assert "records on one date count as one customer, which makes 3" in told(model)


def test_labels_match_after_a_spreadsheet_or_a_code_page_changed_them(network):
    sales = "spoke,time,quantity\n7,0,1\n7,2,1\nPlzeň,0,1\nPlzeň,3,1\n".encode("cp1250")
    model = network("history", sales, ["007", "Plzeň"])
    assert keys_of(model, "name", "interarrival") == [("007", [2]), ("Plzeň", [3])]
    assert "other spellings are read: '7' as 007" in told(model)


def test_a_spoke_without_sales_keeps_the_scenarios_customers(network):
    model = network("history", SALES + "C,2025-03-05,1\n", "ABC", CUSTOMERS)
    assert keys_of(model, "interarrival", "demand") == [*READ, (None, None)]
    assert "no sales at two different times for C; there the scenario gives" in told(model)


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (SALES, {"spokes": "ABC"}, "t.csv: no sales at two different times for C; add to the"),
        (SALES, {"spokes": "XY"}, "t.csv: no record is of a spoke; it has 'A' (3), 'B' (2)"),
        (SALES, {"time_unit": None}, "scenario: time_unit: t.csv has dates"),
        (SALES, {"time_unit": "dya"}, "time_unit: unknown unit 'dya'; did you mean 'day'?"),
        (SALES, {"history": 3}, "history: should be the name of a CSV file or workbook"),
        (SALES + ",2025-03-05,1\n", {}, "row 7, column spoke: the cell is empty"),
        (SALES + "C,x,x\nA,2025-03-05,\n", {}, "row 8, column quantity: should be a number"),
        (SALES.replace("time", "when"), {}, "no column is headed time or date"),
        (SALES.replace("quantity", "EUR"), {}, "row 1: there is no column 'quantity' among"),
    ],
)
def test_faults_of_a_history(network, content, keys, message):
    with pytest.raises(InputError) as raised:
        network("history", content, **keys)
    assert message in str(raised.value)


def test_notices_stay_short_for_many_spokes_and_the_table_has_all(network):
    names = [f"s{n}" for n in range(300)]
    sales = "".join(f"{name},0,1\n{name},{1 + n},1\n" for n, name in enumerate(names))
    model = network("history", f"spoke,time,quantity\n{sales}", names)
    assert len(told(model)) < 700
    assert "and 143 more cover under half of the period" in told(model)
    assert [row[0] for row in model.scenario.sections[0].rows] == names


@pytest.mark.parametrize(("hours", "warned"), [(24, False), (8, True)])
def test_opening_hours_are_noticed(network, hours, warned):
    rng = np.random.default_rng(0)
    moments = [
        datetime.combine(date(2025, 1, 1), time()) + timedelta(day, hours=hours * share)
        for day in range(90)
        for share in rng.random(rng.poisson(20))
    ]
    sales = "spoke,time,quantity\n" + "".join(f"A,{moment},1\n" for moment in moments)
    assert ("follow a daily pattern" in told(network("history", sales, ["A"]))) == warned


def test_the_simulation_meets_the_recorded_demand(network):
    sales = "spoke,time,quantity\nA,0,1\nA,1,2\nA,4,6\n"  # 3 items every 2 hours.
    demand = evaluate(network("history", sales, ["A"], horizon=20_000), {}).metrics["demand"]
    assert demand.mean == pytest.approx(1.5, abs=4 * demand.standard_error)
    assert demand.standard_error < 0.01


def test_the_template_runs_without_warnings_and_beats_todays_plan(caos):
    shutil.copytree(HubAndSpoke.template, caos.folder, dirs_exist_ok=True)
    checked = caos.json("check", "scenario.toml")
    assert (len(checked["notices"]), checked["warnings"]) == (1, [])
    today = caos.json("evaluate", "--scenario", "scenario.toml", "--plan", "today.csv")
    best = caos.json("run", "--scenario", "scenario.toml", "--start", "today.csv", "--budget", 400)
    assert best["metrics"]["total_cost"]["mean"] < today["metrics"]["total_cost"]["mean"] - 100
    assert today["warnings"] == best["warnings"] == []
