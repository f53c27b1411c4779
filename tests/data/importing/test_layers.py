"""The layers beside the cases."""

import pytest

from covdash.data.importing.guessing import guess_kind, template
from covdash.data.importing.kinds import KINDS
from tests.data.importing.country import HEADER, report, rows_of

TOWNS = HEADER + "2024-03-04,Northfield,1\n2024-03-04,Southport,2\n"


@pytest.mark.parametrize("kind", [name for name, kind in KINDS.items() if kind.template])
def test_each_template_is_recognised_and_can_be_imported(write, look, kind):
    name, content = template(kind)
    path = write(content, name)
    assert guess_kind(path) == kind
    files = {"cases": TOWNS, kind: path}
    if kind == "proximity-times":
        files["proximity"] = "step,device1,device2\n1,A,B\n"
    result = look(**files)
    assert result.error is None, str(result.error)
    assert not any(upload.leftovers for upload in result.files)


@pytest.mark.parametrize(
    "content",
    [
        "AGS;Einwohner\n1001;90.164\n3159;326.041\n",
        "GENESIS-Tabelle: 12411-0015\nBevölkerung: Kreise, Stichtag;;;\n;;31.12.2015;31.12.2019\n"
        "01001;Flensburg, kreisfreie Stadt;85942;90164\n03152;Göttingen (bis 2016);255653;-\n"
        "03159;Göttingen, Landkreis;-;326041\n__________\n© Statistisches Bundesamt\n",
        "Bevölkerung;;;\n;;31.12.2019;\n;;männlich;weiblich\n"
        "01001;Flensburg;45000;45164\n03159;Göttingen;163000;163041\n",
        "Statistik_Code;Zeit;1_Auspraegung_Code;1_Auspraegung_Label;BEVSTD__Bevoelkerungsstand\n"
        "12411;31.12.2019;01001;Flensburg;90164\n12411;31.12.2019;03159;Göttingen;326041\n",
        "Kreis,Einwohner\nFlensburg,90164\n03152,250000\n03156,76041\n",
        "01001,90164\n03159,326041\n",
    ],
)
def test_population_tables(read, small, content):
    people = read(small, population=content).population()
    assert people[["01001", "03159", "16053"]].tolist() == [90_164, 326_041, 900_000]


def test_berlins_population_is_shared_among_its_boroughs(read, small):
    people = read(small, population="region,population\nBerlin,3000\nJena,5\n").population()
    assert people[["11001", "11002"]].tolist() == [1400, 1600]


def test_a_missing_group_of_people_is_reported(read, small):
    people = "region,sex,population\nJena,m,5\nJena,f,\nLübeck,m,5\nLübeck,f,6\n"
    assert "may be too small: 1, such as Jena." in report(read(small, population=people))


def test_population_by_age_follows_the_groups_of_the_cases(read):
    cases = "date,region,age,cases\n2020-03-01,A,0-59,3\n2020-03-01,A,60+,1\n"
    people = "region,age,sex,population\nA,0-29,f,10\nA,30-59,f,20\nA,60+,f,5\nA,Total,f,35\n"
    dataset = read(cases=cases, population=people)
    assert rows_of(dataset, "age_population") == {
        ("A", "0-59", "female", 30),
        ("A", "60+", "female", 5),
    }
    assert dataset.population_of() == 35
    unfit = read(cases=cases, population=people.replace("30-59", "30-64").replace("60+", "65+"))
    assert not unfit.has("age_population")
    assert "do not fit" in report(unfit)


@pytest.mark.parametrize(
    "content",
    [
        "from,to,commuters\nJena,Berlin,1200\nBerlin,Jena,30\n",
        "Wohnort;Arbeitsort;Pendler\n16053;11001;1.000\n16053;11002;200\n11000;16053;30\n",
        "home,16053,11000\n16053,0,1200\n11000,30,0\n",
        "work,16053,11000\n16053,0,30\n11000,1200,0\n",
    ],
)
def test_flows_as_pairs_or_as_a_matrix(read, small, content):
    flows = rows_of(read(small, flows=content), "flows")
    assert flows == {("16053", "11000", 1200), ("11000", "16053", 30)}


def test_flows_of_a_few_districts_add_to_the_others(keep, read, small):
    keep(small, flows="from,to,n\nJena,Lübeck,1\nLübeck,Jena,2\nEisenach,Jena,3\n")
    content = "from,to,n\nJena,Lübeck,9\n"
    assert sorted(read(small, flows=content).table("flows")["value"]) == [2, 3, 9]
    alone = read(small, flows=content, answers={"earlier-rows": "replace"})
    assert alone.table("flows")["value"].tolist() == [9]


@pytest.mark.parametrize(
    ("kind", "content", "expected"),
    [
        (
            "connectedness",
            "user_loc\tfr_loc\tscaled_sci\nDEG03\tDEG03\t500\nDEG03\tDE212\t50\nFR101\tDEG03\t2\n",
            {("16053", "16053", 500), ("16053", "09162", 50), ("09162", "16053", 50)},
        ),
        (
            "colocation",
            "polygon1_id,polygon1_name,polygon2_id,polygon2_name,link_value,country,ds\n"
            "1001,Jena,1003,Eisenach,1.2e-05,DE,2020-03-03\n",
            {("2020-03-03", "16053", "16056", 1.2e-05)},
        ),
        (
            "colocation",
            "polygon1_id,polygon1_name,polygon2_id,polygon2_name,"
            "is_home_tile_colocation,weekly_colocation_rate,ds\n"
            "DEU.16.9_1,Jena,DEU.16.3_1,Eisenach,False,0.25,2020-03-03\n"
            "DEU.16.9_1,Jena,DEU.16.3_1,Eisenach,True,0.5,2020-03-03\n",
            {("2020-03-03", "16053", "16056", 0.75)},
        ),
        (
            "staying",
            "ds\tcountry\tpolygon_id\tpolygon_name\tall_day_bing_tiles_visited_relative_change\t"
            "all_day_ratio_single_tile_users\n2020-03-01\tDEU\tDEU.16.9_1\tJena\t-0.1\t0.215\n"
            "2020-03-01\tUSA\t01001\tAutauga\t-0.1\t0.2\n",
            {("2020-03-01", "16053", 0.215)},
        ),
        ("staying", "Datum;Kreis;Anteil\n1.3.2020;Jena;21,5\n", {("2020-03-01", "16053", 0.215)}),
        (
            "trips",
            "name,2020-03-01,2020-03-02\nJena,1.5,0.5\n",
            {("2020-03-01", "16053", 1.5), ("2020-03-02", "16053", 0.5)},
        ),
        (
            "contact_index",
            "day,cx,remark\n2020-03-01,1075.15,ok\n\n",
            {("2020-03-01", "DE", 1075.15)},
        ),
        ("contact_index", "Datum;Bayern;Jena\n1.3.2020;3,5;\n", {("2020-03-01", "09", 3.5)}),
        ("zones", "Kreis;Zone\nJena;Ost\nEisenach;OST\n", {("16053", "Ost"), ("16056", "Ost")}),
        (
            "measures",
            "Datum;Maßnahme;Region\n2.3.2020;Schulen zu;\n3.3.2020;Masken;Jena\n"
            "4.3.2020;Feste;Bayern\n5.3.2020;Bäder;Atlantis\n",
            {
                ("2020-03-02", "Schulen zu", None, "default"),
                ("2020-03-03", "Masken", "16053", "default"),
                ("2020-03-04", "Feste", "09", "default"),
            },
        ),
    ],
)
def test_other_layers(read, small, kind, content, expected):
    assert rows_of(read(small, **{kind: content}), kind) == expected


def test_a_later_file_continues_a_series(keep, small):
    keep(small, contact_index="date,cx\n2020-03-01,5\n2020-03-02,6\n")
    dataset = keep(small, contact_index="date,cx\n2020-03-02,7\n2020-03-03,8\n")
    assert dataset.table("contact_index")["value"].tolist() == [5, 7, 8]


@pytest.mark.parametrize(
    ("kind", "content", "cause"),
    [
        ("population", "region,population\nJena,5\nJena,6\n", "row 3: 'Jena' is listed twice"),
        ("population", "region,population\nJena,-5\n", "row 2: −5 is negative"),
        ("population", "region,population\nParis,5\n", "(Paris) are not those of this dataset"),
        ("zones", "region,zone\nJena,A\nJena,B\n", "Jena is in two zones"),
        ("staying", "date,region,share\n2020-03-01,Jena,150\n", "above 100%"),
        ("measures", "date,name\n,Masks\n", "no measure with a date"),
        ("proximity_times", "step,time\n1,2020-03-01\n", "Add the proximity records"),
    ],
)
def test_bad_layers_are_refused(look, small, kind, content, cause):
    assert cause in str(look(small, **{kind: content}).error)
