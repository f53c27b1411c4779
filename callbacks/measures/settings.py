"""The page's settings, and the specs that follow from them and from the view."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from covdash.data.measures import Measure
from covdash.errors import InputError
from covdash.i18n import Message, format_value
from covdash.models.result import Result
from covdash.models.seird import SeirdSpec
from covdash.models.seird.priors import ALLOWED, DEFAULT_PRIORS, Prior
from covdash.models.seird.spec import MAX_DELAY_DAYS, parse_dated
from covdash.models.spec import check_day
from covdash.ui.context import Context, Pending
from covdash.ui.options import Choice, Number

MOST_COMPARED = 6

# The model's own stage E covers the incubation, so this is the usual time from onset to report.
_USUAL_DELAY_DAYS = 5

DELAY = Number(
    "delay",
    Message("Days until a measure shows in reports"),
    # Simulated data know their own.
    lambda ctx: ctx.dataset.meta.extra.get("truth", {}).get("delay_days", _USUAL_DELAY_DAYS),
    0,
    MAX_DELAY_DAYS,
)
SEVERAL = Choice(
    "several",
    Message("Several districts"),
    {"pooled": Message("Pooled"), "apart": Message("Side by side")},
)
LIKELIHOOD = Choice(
    "likelihood",
    Message("Scatter of the counts"),
    {"negbin": Message("Negative binomial"), "poisson": Message("Poisson (paper)")},
)
DEATHS = Choice(
    "deaths",
    Message("Deaths"),
    lambda ctx: (
        {
            "auto": Message("As the data date them"),
            "death": Message("By day of death (paper)"),
            "none": Message("Left out"),
        }
        if ctx.dataset.has("deaths")
        else {"none": Message("Left out")}
    ),
)
PRIOR_LIMITS = {
    name: (
        Number(f"{name}-from", Message("{name} from", name=name), round(prior.lower, 3),
               *ALLOWED[name], step=0.01),
        Number(f"{name}-to", Message("{name} up to", name=name), round(prior.upper, 3),
               *ALLOWED[name], step=0.01),
    )
    for name, prior in DEFAULT_PRIORS.items()
}  # fmt: skip
PRIORS = [option for pair in PRIOR_LIMITS.values() for option in pair]


def spec_of(ctx: Context, regions: Sequence[str] | None = None) -> SeirdSpec:
    """The fit of the selection, pooled, or of ``regions``."""
    limits = {name: (ctx.get(low), ctx.get(high)) for name, (low, high) in PRIOR_LIMITS.items()}
    return SeirdSpec(
        **ctx.scope(regions),
        likelihood=ctx.get(LIKELIHOOD),
        deaths=ctx.get(DEATHS),
        delay_days=round(ctx.get(DELAY)),
        weights=ctx.neighbour_weights,
        outbreaks=outbreaks(ctx),
        priors=tuple(
            Prior(name, *limits[name])
            for name, (low, high) in PRIOR_LIMITS.items()
            if limits[name] != (low.default, high.default)
        ),
    )


def country_spec(ctx: Context) -> SeirdSpec:
    """Every region, each with the measures that hold in it."""
    regional = tuple(measure for measure in ctx.view.measures if measure.region)
    return replace(spec_of(ctx, ()), all=True, local_npi=regional)


def measure_choices(ctx: Context) -> dict[date, str]:
    """A label for each NPI date in the window, wherever it holds."""
    inside = (m for m in ctx.view.measures if ctx.view.start < m.date <= ctx.view.end)
    labels: dict[date, str] = {}
    for measure in sorted(inside, key=lambda m: (m.date, m.region is not None)):
        where = f" ({ctx.region_name(measure.region)})" if measure.region else ""
        name = ctx.measure_name(measure) + where
        labels.setdefault(measure.date, f"{format_value(measure.date, 'short')}  {name}")
    return labels


def outbreaks(ctx: Context) -> tuple[Measure, ...]:
    """The URL's ``outbreak=DAY@REGION`` parameters. A bad one is reported and left out."""
    found, errors = [], []
    for text in filter(None, ctx.view.parameters.get("outbreak", [])):
        try:
            outbreak = parse_dated(text)
            check_day(ctx.dataset, outbreak.date)
            ctx.dataset.regions.check([outbreak.region] if outbreak.region else [])
            found.append(outbreak)
        except InputError as error:
            errors.append(error.message)
    for message in errors:
        ctx.view.problems[message] = {"outbreak": write_outbreaks(found) or None}
    return tuple(found)


def write_outbreaks(chosen: Sequence[Measure]) -> list[str]:
    return sorted({f"{m.date}@{m.region}" if m.region else str(m.date) for m in chosen})


def side_by_side(ctx: Context) -> dict[str, Result]:
    """Each selected region's own fit, by id. Empty while the selection is pooled.

    A region with no cases is left out.
    """
    if len(ctx.view.regions) < 2 or ctx.get(SEVERAL) == "pooled":
        return {}
    if len(ctx.view.regions) > MOST_COMPARED:
        raise InputError(
            "At most {most} regions fit side by side. Select fewer, pool them, or open the tab "
            "'All regions'.",
            most=MOST_COMPARED,
        )
    window = spec_of(ctx).resolve(ctx.dataset).fitted_window(ctx.dataset)
    fits = {
        id_: ctx.fit_if_ready(spec_of(ctx, [id_]))
        for id_ in ctx.view.regions
        if ctx.dataset.series([id_], window.start, window.end).any()
    }
    ready = {id_: fit for id_, fit in fits.items() if fit is not None}
    if len(ready) < len(fits):
        raise Pending
    return ready
