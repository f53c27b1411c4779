"""The model on the German data, against the reference and the paper."""

import json
from dataclasses import replace
from datetime import date

import pytest
from click.testing import CliRunner

from covdash import fit
from covdash.cli.main import covdash
from covdash.models.ecm import EcmSpec
from covdash.models.ecm.hotspots import hot_spots
from covdash.models.ecm.summary import by_district

PAPER = EcmSpec(start=date(2020, 1, 28), end=date(2020, 5, 1))


@pytest.mark.parametrize("number", range(6))
def test_the_command_agrees_with_the_reference(germany, mirror, number):
    row = json.loads((mirror / "reference" / "ecm.json").read_text())[number]
    arguments = (
        f"fit ecm --dataset germany-2020 --start {row['start']} --end {row['end']} --json "
        f"--weights {row['weights']} --commuting {row['commuting_weights']}"
    )
    tables = json.loads(CliRunner().invoke(covdash, arguments).stdout)["tables"]
    assert {"name": "observations", "value": row["observations"]} in tables["diagnostics"]
    assert len(tables["estimates"]) == (4 if row["commuting_weights"] == "none" else 6)
    for found in tables["estimates"]:
        assert found["estimate"] == pytest.approx(row[found["term"]], abs=0.001)
        if not found["term"].startswith("long_run"):
            assert found["se"] == pytest.approx(row[found["term"] + "_se"], abs=0.0005)

    spec = replace(PAPER, weights=row["weights"], commuting=row["commuting_weights"])
    residuals = by_district(fit(germany, spec), "residual").loc["2020-03-07"]
    assert residuals.nlargest(3).index.tolist() == row["hot_spots_day_40"]


def test_the_papers_table_has_eight_models_that_beat_an_autoregression(germany):
    result = fit(germany, PAPER, extra="specifications")
    checks = result["specification_checks"]
    assert checks["specification"].tolist() == list(range(1, 9))
    assert (checks["relative_rmse"] < 0.85).all()
    assert (checks["cips_p"] < 0.05).all()
    assert result["specifications"]["se"].gt(0).all()


@pytest.mark.parametrize(
    ("commuting", "term", "clear_weeks"),
    [
        ("flows", "commuting", range(9, 19)),
        ("flows", "spatial", range(13, 16)),
        ("zones", "commuting", range(12, 15)),
    ],
)
def test_the_weekly_effects_are_as_the_docs_describe_them(germany, commuting, term, clear_weeks):
    effects = fit(germany, replace(PAPER, effects="week", commuting=commuting))["effects"]
    clear = effects[(effects["term"] == term) & ~effects["weak"] & (effects["lower_99"] > 0)]
    assert clear["week"].tolist() == [f"2020-W{week:02}" for week in clear_weeks]


@pytest.mark.parametrize(
    ("day", "first"),
    [
        (date(2020, 3, 7), "Heinsberg"),
        (date(2020, 6, 23), "Gütersloh"),
        (date(2020, 9, 18), "Cloppenburg"),
    ],
)
def test_known_outbreaks_lead_the_hot_spots(germany, day, first):
    assert germany.regions.name(hot_spots(germany, day)["region"][0]) == first


def test_in_autumn_the_hot_spots_avoid_the_residuals_mistake(germany):
    autumn = EcmSpec(start=date(2020, 8, 10), end=date(2020, 11, 15), commuting="none")
    greiz = by_district(fit(germany, autumn), "residual").loc["2020-09-18"].idxmax()
    assert germany.regions.name(greiz) == "Greiz"
    spots = hot_spots(germany, date(2020, 9, 18)).set_index("region")
    assert not spots.loc[greiz, "hot"]
    assert spots["incidence"].head(10).min() > 14.6
