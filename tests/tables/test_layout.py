import pytest

import fuzzyopt as fo
from fuzzyopt.models import Activity, Year


@pytest.mark.parametrize(
    ("labels", "costs", "words"),
    [
        ("Year 3 2 1", "30 20 10", ""),
        ("Year 2 3 1", "20 30 10", ""),
        ("Age 0 1 2 3", "0 10 20 30", "year 0"),
        ("Year 0 1 2", "10 20 30", "taken as year 1"),
        ("Year 2026 2025 2024", "30 20 10", "2024 was taken as year 1"),
        ("Age_(months) 24 12 36", "20 10 30", ""),
        ("Year_of_ownership 3+ 2 1", "30 20 10", ""),
        ("Year I II III", "10 20 30", "kept in order"),
    ],
)
def test_years_are_put_in_order(table, labels, costs, words):
    rows = zip(labels.split(), ["Running cost", *costs.split()], strict=True)
    years, notes = table("|".join(map(",".join, rows)), Year)
    assert [year.running_cost for year in years] == [10, 20, 30]
    assert words in notes if words else not notes


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("1,10|3,20", "year 2 is missing"),
        ("1,10|1,20", "year 1 is in rows 2 and 3"),
        ("4,10|5,20", "it starts at 4"),
        ("0,9000|1,20", "may be the price"),
        ("1,10|1.5,20", "not a whole year"),
    ],
)
def test_years_that_do_not_count_from_one_are_refused(table, rows, words):
    with pytest.raises(fo.InputError, match=words):
        table(f"Year,Running cost|{rows}", Year)


def test_the_optimistic_end_of_a_gain_is_the_high_one(table):
    header = "Running cost,Optimistic salvage,Likely salvage,Pessimistic salvage"
    assert table(f"{header}|10,9,8,5", Year)[0][0].salvage_value == fo.Triangular(5, 8, 9)


@pytest.mark.parametrize(
    "text",
    [
        "Qty,Unit cost,Total cost|a,disposal,3,10,30|b,disposal,2,4,8|Total,,,,38",
        "Qty,Unit price,Cost|a,disposal,3,10,30|b,disposal,2,4,8",
        "Qty,Each,Cost|a,disposal,3,10,30|b,disposal,2,4,8|Total,,,,38",
        "cost,tool cost,Sum|a,disposal,20,10,30|b,disposal,5,3,8",
    ],
)
def test_a_total_is_not_counted_twice(table, text):
    items, notes = table(f"name,phase,{text}", Activity)
    assert ([item.total_cost for item in items], notes) == ([30, 8], "")


@pytest.mark.parametrize(
    ("text", "costs", "words"),
    [
        ("cost,Freight|a,disposal,30,2", [30], "column D (Freight) holds numbers"),
        ("cost,Include|a,disposal,30,no", [30], "column D (Include) was not read"),
        ("cost,Total|a,disposal,30,33", [30], "is no sum or product"),
        ("cost,count|a,disposal,30,1|Total overhaul,disposal,8,1", [30, 8], "row 3 was counted"),
        ("cost|a,disposal,30|Total disposal,disposal,30", [30], "row 3 was left out"),
        ("cost|a,disposal,30|b,disposal,", [30, 0], "row 3: no amount is given"),
        ("cost|a,disposal,5|b,disposal,2|c,disposal,1|All,disposal,8", [5, 2, 1, 8], "the sum of"),
        ("cost|#old,disposal,30", [30], "is no comment"),
    ],
)
def test_what_could_change_the_sum_is_named(table, text, costs, words):
    items, notes = table(f"name,phase,{text}", Activity)
    assert [item.total_cost for item in items] == costs
    assert words in notes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,phase,cost|#2 seal,disposal,TBD|b,disposal,1", "row 2, column C"),
        ("Title|" * 101 + "name,phase,cost|a,disposal,1", "limit of 100 filled rows"),
        ("x," * 500 + "name,phase,cost|" + "1," * 500 + "a,disposal,1", "limit of 500 columns"),
    ],
    ids=["bad cell", "title rows", "columns"],
)
def test_a_refusal_names_its_cause(table, text, words):
    with pytest.raises(fo.InputError, match=words):
        table(text, Activity)
