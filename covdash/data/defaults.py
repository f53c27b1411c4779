"""The window and the district on which the pages open, where nobody has chosen them."""

from dataclasses import replace
from datetime import timedelta

from covdash.data.dataset import Dataset
from covdash.data.meta import Meta

_LONGEST_WINDOW_DAYS = 400
_SHORTEST_WINDOW_DAYS = 56
# Stray early cases, up to this share, do not start the window.
_EARLY_SHARE = 0.0002


def with_defaults(dataset: Dataset) -> Meta:
    """Open on the epidemic's complete days, at most the last year, where the cases were most."""
    meta = dataset.meta
    if meta.default_start is None:
        end = dataset.complete_until
        if (end - dataset.first_date).days < _SHORTEST_WINDOW_DAYS // 2:
            end = dataset.last_date
        start = dataset.first_date
        if (end - start).days > _LONGEST_WINDOW_DAYS:
            start = end - timedelta(363)
        running = dataset.series((), start, end).cumsum()
        takeoff = running.index[(running >= _EARLY_SHARE * running.iloc[-1]).argmax()].date()
        if (end - takeoff).days >= _SHORTEST_WINDOW_DAYS:
            start = takeoff
        meta = replace(meta, default_start=start.isoformat(), default_end=end.isoformat())
    totals = dataset.counts("district").sum()
    if not totals.get(meta.default_region, 0):
        meta = replace(meta, default_region=str(totals.idxmax()))
    return meta
