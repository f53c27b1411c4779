"""No case counts twice, and no running total is read as new cases."""

import pytest

from tests.data.importing.country import HEADER, by_region, report, rows_of

DAYS = [f"2020-03-0{day}" for day in (2, 3, 4)]
ROWS = "".join(
    f"{day},A,{a}\n{day},B,{b}\n" for day, a, b in zip(DAYS, (5, 2, 4), (7, 9, 1), strict=True)
)
TRUE = {"A": 11, "B": 17}


def test_a_table_pasted_twice_is_asked_about(look, read):
    content = HEADER + ROWS + ROWS.replace(",5", ",6")
    assert look(cases=content).question.key == "repeats"
    totals = {
        answer: by_region(read(cases=content, answers={"repeats": answer}))["A"]
        for answer in ("first", "last", "add")
    }
    assert totals == {"first": 11, "last": 12, "add": 23}


def test_two_running_totals_for_one_day_are_not_added(look):
    content = "date,region,cumulative cases\n" + "".join(
        f"{day},A,{n}\n" for day, n in zip([*DAYS, DAYS[-1]], (5, 7, 11, 12), strict=True)
    )
    assert look(cases=content).question.key == "repeats"


def test_two_issues_of_a_file_are_asked_about(look, read):
    content = "date,region,cases,version\n" + "".join(
        f"{row},{issue}\n" for issue in ("draft", "final") for row in ROWS.split()
    )
    assert look(cases=content).question.key == "rows-version"
    assert by_region(read(cases=content, answers={"rows-version": "final"})) == TRUE


@pytest.mark.parametrize(
    "sums", [",A,11\n,B,17\n", ",,28\n", f"{DAYS[0]},,12\n{DAYS[1]},,11\n{DAYS[2]},,5\n"]
)
def test_sums_without_a_label_are_left_out(read, sums):
    dataset = read(cases=HEADER + ROWS + sums)
    assert (dataset.table("cases")["cases"].sum(), "A total" in report(dataset)) == (28, True)


def test_cases_without_a_region_that_are_no_sum_are_kept(read):
    assert read(cases=HEADER + ROWS + f"{DAYS[0]},,13\n").table("cases")["cases"].sum() == 41


def test_an_age_group_inside_another_is_refused(look):
    content = "date,region,age,cases\n" + "".join(
        f"{day},A,{age},3\n" for day in DAYS for age in ("0-14", "0-59", "60+")
    )
    assert "0-59 includes 0-14" in str(look(cases=content).error)


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(
            f"{HEADER}{DAYS[0]},A,5\n,B,7\n{DAYS[1]},A,2\n,B,9\n{DAYS[2]},A,4\n,B,1\n",
            id="a pivot table names each date once",
        ),
        pytest.param(
            "date,KW,A,B,All regions\n"
            f"{DAYS[0]},10,5,7,12\n{DAYS[1]},10,2,9,11\n{DAYS[2]},10,4,1,5\n",
            id="a week and a total beside the regions",
        ),
        pytest.param(HEADER + ROWS.replace("A,4", "A*,4"), id="a footnote mark"),
        pytest.param(
            "date,region,cumulative cases\n"
            f"{DAYS[0]},A,5\n{DAYS[1]},a,7\n{DAYS[2]},A,11\n{DAYS[2]},B,17\n",
            id="a running total under two spellings",
        ),
    ],
)
def test_forms_that_could_be_miscounted(read, content):
    assert by_region(read(cases=content)) == TRUE


def test_the_number_of_a_case_is_no_count(read):
    content = "case,date,region\n" + "".join(f"{n},{DAYS[0]},A\n" for n in range(1, 7))
    assert by_region(read(cases=content)) == {"A": 6}


def test_commuters_of_several_years_are_not_added(read, small):
    flows = "year,origin,destination,value\n2018,Jena,Eisenach,40\n2019,Jena,Eisenach,50\n"
    assert rows_of(read(small, flows=flows), "flows") == {("16053", "16056", 50)}


def test_a_population_in_thousands(read):
    people = "region,population (in 1000)\nA,12.5\nB,30\n"
    assert read(cases=HEADER + ROWS, population=people).population_of() == 42_500


def test_a_measure_for_a_list_of_regions(read, small):
    measures = 'from,until,name,region\n2020-03-02,2020-03-09,Masks,"Jena, Eisenach"\n'
    assert rows_of(read(small, measures=measures), "measures") == {
        ("2020-03-02", "Masks", region, "default") for region in ("16053", "16056")
    }
