"""The Spread page: how cases travel between districts, and where the hot spots are."""

from covdash.callbacks.spread import checks, overview, patterns, weeks
from covdash.i18n import Message
from covdash.ui.page import Page

PAGE = Page(
    "spread",
    Message("Spread"),
    Message("How does it travel, and where are the hot spots?"),
    tabs=[overview.TAB, weeks.TAB, patterns.TAB, checks.TAB],
    finding=overview.FINDING,
    layers=[overview.HOT_SPOT_LAYER, patterns.CLUSTER_LAYER, patterns.RESIDUAL_LAYER],
)
