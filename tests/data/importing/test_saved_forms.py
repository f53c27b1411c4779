"""Random tables, saved in every way that people save them, are read back equal."""

import csv
import gzip
import io
import zipfile
from dataclasses import dataclass, fields, replace
from datetime import date, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from covdash.data.readers import delimited, regular
from tests.data.importing.country import DISTRICTS

# Berlin's boroughs and the merged districts have tests of their own.
PLACES = [district for district in DISTRICTS if district[0][:2] != "11"]
UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
NO_DOTS = str.maketrans({"ä": "a", "ö": "o", "ü": "u"})


def _bare(place):
    return place[1].split(" (")[0]


def _epoch(day):
    return (day - date(1970, 1, 1)).days * 86400


REGIONS = {
    "key": lambda p: p[0],
    "key without its zero": lambda p: str(int(p[0])),
    "key as a float": lambda p: f"{int(p[0])}.0",
    "key with a decimal comma": lambda p: f"{int(p[0])},00",
    "name": lambda p: p[1],
    "name with ae": lambda p: p[1].translate(UMLAUTS),
    "name without dots": lambda p: p[1].translate(NO_DOTS),
    "SK and LK": lambda p: f"{'SK' if p[2] == 'city' else 'LK'} {_bare(p)}",
    "Stadt and Kreis": lambda p: f"{_bare(p)}, Stadt" if p[2] == "city" else f"Kreis {_bare(p)}",
    "NUTS": lambda p: p[3],
}
DATES = {
    "ISO": date.isoformat,
    "German": lambda d: f"{d:%d.%m.%Y}",
    "short German": lambda d: f"{d.day}.{d.month}.{d:%y}",
    "with a time": lambda d: f"{d:%Y/%m/%d} 00:00:00",
    "UTC timestamp": lambda d: f"{d}T00:00:00.000Z",
    "day first": lambda d: f"{d:%d/%m/%Y}",
    "month first": lambda d: f"{d.month}/{d.day}/{d:%y}",
    "serial": lambda d: str((d - date(1899, 12, 30)).days),
    "epoch": lambda d: str(_epoch(d)),
    "epoch in ms": lambda d: str(_epoch(d) * 1000),
    "ISO week": lambda d: f"{d:%G-W%V}",
    "German week": lambda d: f"KW {d:%V/%G}",
}
NUMBERS = {
    "plain": str,
    "float": lambda n: f"{n}.0",
    "decimal comma": lambda n: f"{n},00",
    "grouped by commas": lambda n: f"{n:,}",
    "grouped by points": lambda n: f"{n:,}".replace(",", "."),
    "grouped, with a decimal comma": lambda n: f"{n:,}".replace(",", ".") + ",0",
    "grouped by thin spaces": lambda n: f"{n:,}".replace(",", "\u00a0"),
    "grouped by apostrophes": lambda n: f"{n:,}".replace(",", "'"),
}
HEADERS = {"English": ["date", "region", "cases"], "German": ["Meldedatum", "Landkreis", "Fälle"]}
CHOICES = {
    "layout": ["long", "dates across", "regions across", "one row per case", "cumulative"],
    "region": list(REGIONS),
    "date": list(DATES),
    "number": list(NUMBERS),
    "language": list(HEADERS),
    "case": ["as it is", "upper", "lower"],
    "spaces": [False, True],
    "titles": [False, True],
    "empty_rows": [False, True],
    "totals": [False, True],
    "footnotes": [False, True],
    "shuffled": [False, True],
    "delimiter": [",", ";", "\t"],
    "line_end": ["\n", "\r\n"],
    "encoding": ["utf-8", "utf-8-sig", "utf-16", "cp1252"],
    "packing": ["none", "zip", "gzip", "xlsx", "parquet"],
}


@dataclass(frozen=True)
class Form:
    layout: str
    region: str
    date: str
    number: str
    language: str
    case: str
    spaces: bool
    titles: bool
    empty_rows: bool
    totals: bool
    footnotes: bool
    shuffled: bool
    delimiter: str
    line_end: str
    encoding: str
    packing: str


CLEAN = Form(**{name: choices[0] for name, choices in CHOICES.items()})


def random_counts(rng, form):
    """Dates x places. The first and the last date have cases, and some day is past the 12th."""
    step = 7 if "week" in form.date else 1
    start = date(2017, 1, 2) + timedelta(7 * int(rng.integers(300)))
    days = [start + timedelta(step * i) for i in range(rng.integers(16, 24))]
    most = 4 if form.layout == "one row per case" else 3000
    counts = rng.integers(0, most, (len(days), len(PLACES))) * (rng.random((len(days), 1)) < 0.9)
    counts[[0, -1]] += 1
    return pd.DataFrame(counts, days, [place[0] for place in PLACES])


def laid_out(counts, form, rng):
    """The header, the rows and a row of totals, as text."""
    day, region, cases = HEADERS[form.language]
    days = [DATES[form.date](d) for d in counts.index]
    places = [REGIONS[form.region](place) for place in PLACES]
    number = NUMBERS[form.number]
    values = (counts.cumsum() if form.layout == "cumulative" else counts).to_numpy()
    if form.layout.endswith("across"):
        corner, side, top = day, days, places
        if form.layout == "dates across":
            corner, side, top, values = region, places, days, values.T
        header = [corner, *top]
        rows = [[label, *map(number, row)] for label, row in zip(side, values, strict=True)]
        total = ["Summe", *map(number, values.sum(axis=0))]
    elif form.layout == "one row per case":
        header, total = ["Nr", day, region], ["Summe", "", ""]
        pairs = [(days[i], places[j]) for (i, j), n in np.ndenumerate(values) for _ in range(n)]
        rows = [[str(i), *pair] for i, pair in enumerate(pairs, start=1)]
    else:
        header, total = [day, region, cases], ["", "Insgesamt", number(values.sum())]
        rows = [[days[i], places[j], number(n)] for (i, j), n in np.ndenumerate(values)]
    return header, [rows[i] for i in rng.permutation(len(rows))] if form.shuffled else rows, total


def saved(counts, form, rng):
    header, rows, total = laid_out(counts, form, rng)
    table = [header, *rows, *[total] * form.totals]
    change = {"upper": str.upper, "lower": str.lower}.get(form.case, str)
    pad = " " * form.spaces
    table = [[f"{pad}{change(cell)}{pad * 2}" for cell in row] for row in table]
    buffer = io.BytesIO()
    if form.packing == "parquet":
        pd.DataFrame(table[1:], columns=table[0]).to_parquet(buffer)
        return buffer.getvalue()
    if form.empty_rows:
        table = [*table[:3], [], *table[3:6], [""] * len(header), *table[6:], []]
    if form.titles:
        table = [["Gemeldete Fälle, nach Kreisen"], ["Stand:", "01.02.2023"], [], *table]
    if form.footnotes:
        table += [[], ["1) Vorläufige Zahlen; ohne Nachmeldungen."], ["Quelle: Gesundheitsamt"]]
    if form.packing == "xlsx":
        book = openpyxl.Workbook()
        for row in table:
            book.active.append(row)
        book.save(buffer)
        return buffer.getvalue()
    text = io.StringIO()
    csv.writer(text, delimiter=form.delimiter, lineterminator=form.line_end).writerows(table)
    content = text.getvalue().encode(form.encoding)
    if form.packing == "zip":
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("export/fälle.csv", content)
        return buffer.getvalue()
    return gzip.compress(content) if form.packing == "gzip" else content


def check(read, like, form, rng):
    counts = random_counts(rng, form)
    dataset = read(cases=saved(counts, form, rng), like=like)
    assert dataset.meta.step == ("week" if "week" in form.date else "day"), form
    assert dataset.table("cases")["cases"].sum() == counts.sum(axis=None), form
    assert list(dataset.dates.date) == list(counts.index), form
    assert (dataset.counts()[counts.columns].to_numpy() == counts.to_numpy()).all(), form


@pytest.mark.parametrize("trait", [field.name for field in fields(Form)])
def test_each_change_alone(read, small, trait):
    rng = np.random.default_rng(1)
    for choice in CHOICES[trait][1:]:
        check(read, small, replace(CLEAN, **{trait: choice}), rng)


@pytest.mark.parametrize("seed", range(6))
def test_changes_together(read, small, seed):
    rng = np.random.default_rng(seed)
    for _ in range(10):
        form = Form(**{name: rng.choice(choices).item() for name, choices in CHOICES.items()})
        check(read, small, form, rng)


def test_typed_cells_of_workbooks_and_parquet_files(read, small, tmp_path):
    counts = random_counts(np.random.default_rng(2), CLEAN)
    table = counts.rename_axis(index="date", columns="AGS").stack().reset_index(name="cases")
    table = table.astype({"date": "datetime64[us]", "AGS": int, "cases": float})
    table.to_excel(tmp_path / "cases.xlsx", index=False)
    table.to_parquet(tmp_path / "cases.parquet")
    for name in ("cases.xlsx", "cases.parquet"):
        panel = read(cases=tmp_path / name, like=small).counts()
        assert (panel[counts.columns].to_numpy() == counts.to_numpy()).all()
        assert list(panel.index.date) == list(counts.index)


@pytest.mark.parametrize(
    "form",
    [
        replace(CLEAN, encoding="utf-8-sig", empty_rows=True, line_end="\r\n", packing="gzip"),
        replace(CLEAN, encoding="cp1252", region="Stadt and Kreis", spaces=True, totals=True),
        replace(CLEAN, footnotes=True),
    ],
)
def test_files_too_large_for_one_block(read, small, monkeypatch, form):
    monkeypatch.setattr(delimited, "_SAMPLE_BYTES", 500)
    monkeypatch.setattr(regular, "BLOCK_BYTES", 400)
    check(read, small, form, np.random.default_rng(3))


def test_a_large_file_names_the_row_at_fault(look, monkeypatch):
    monkeypatch.setattr(delimited, "_SAMPLE_BYTES", 100)
    monkeypatch.setattr(regular, "BLOCK_BYTES", 100)
    start = "date,region,cases\n" + "2020-03-01,A,1\n\n" * 20
    assert "row 42: 'x1'" in str(look(cases=start + "2020-03-01,A,x1\n").error)
    assert "row 42 has more cells" in str(look(cases=start + "2020-03-01,A,1,2\n").error)
