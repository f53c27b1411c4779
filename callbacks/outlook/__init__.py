"""The Outlook page: alerts, forecasts with their record, and scenarios."""

from covdash.callbacks.outlook import scenarios
from covdash.i18n import Message
from covdash.ui.page import Page

PAGE = Page(
    "outlook",
    Message("Outlook"),
    Message("What comes next, and what if we act?"),
    tabs=[scenarios.TAB],
)
