"""The true parameters, as ``meta.extra["truth"]`` stores them. docs/demo.md lists the keys."""

from typing import Any

import numpy as np

from covdash.data.demo import epidemic, gatherings, reporting, story
from covdash.data.demo.country import AGES, Country
from covdash.data.demo.story import DAYS


def describe_truth(
    country: Country, told: story.Story, course: epidemic.Epidemic, final_reports: np.ndarray
) -> dict[str, Any]:
    changes = [day for day, _, _ in story.NATIONAL]
    bounds = zip([DAYS[0].date(), *changes], [*changes, story.LATE_RISE], strict=True)
    periods = [story.during(first, last) for first, last in bounds]
    local_r = story.FIRST_R * told.local_level
    by_period = np.array([local_r[days].mean(axis=0) for days in periods])
    # Districts count by their infectious people; the tiny term decides while there are none.
    daily_r = np.average(local_r, axis=1, weights=course.infectious + 1e-9)
    national_r = np.array([daily_r[days].mean() for days in periods])
    return {
        "alpha": epidemic.ALPHA,
        "gamma": epidemic.GAMMA,
        "kappa": epidemic.KAPPA,
        "mu": epidemic.MU,
        "npi": [day.isoformat() for day in changes],
        "R": _listed(national_r),
        "beta": _listed(national_r / epidemic.R_PER_BETA),
        "R_by_district": dict(zip(country.ids.tolist(), _listed(by_period.T), strict=True)),
        "neighbour_share": epidemic.NEIGHBOUR_SHARE,
        "commuting_share": epidemic.COMMUTING_SHARE,
        "field_length_km": story.FIELD_LENGTH_KM,
        "superspreading_k": epidemic.SUPERSPREADING_K,
        "delay_days": reporting.DELAY_DAYS,
        "report_delay_days": reporting.REPORT_DELAY_DAYS,
        "arrival_shares": list(reporting.ARRIVAL_SHARES),
        "weekday_factors": list(reporting.WEEKDAY_FACTORS),
        "onset_missing": reporting.ONSET_MISSING,
        "age_risk": dict(zip(AGES, reporting.AGE_RISK, strict=True)),
        "male_risk": reporting.MALE_RISK,
        "late_rise": {"date": story.LATE_RISE.isoformat(), "factor": story.LATE_RISE_FACTOR},
        "first_cluster": str(country.ids[told.first_cluster]),
        "outbreak": {
            "region": str(country.ids[told.outbreak]),
            "start": story.OUTBREAK_START.isoformat(),
            "days": story.OUTBREAK_DAYS,
            "exposed": story.OUTBREAK_EXPOSED,
        },
        "daily": {
            "date": DAYS.strftime("%Y-%m-%d").tolist(),
            "contact_level": _listed(told.contact_level),
            "contact_index": _listed(gatherings.national_index(country, told)),
            "R": _listed(daily_r),
            "onsets": course.onsets.sum(axis=1).tolist(),
            "final_reports": final_reports.tolist(),
        },
    }


def _listed(values: np.ndarray) -> list:
    return values.round(3).tolist()
