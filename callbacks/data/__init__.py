"""Data: sources, quality, downloads and the user's own files."""

from covdash.callbacks.data import about, downloads
from covdash.i18n import Message
from covdash.ui.page import Page, Tab

PAGE = Page(
    "data",
    Message("Data"),
    Message("What am I looking at, and can I load my own?"),
    tabs=(
        Tab("sources", Message("Sources"), (about.CONTENTS, about.SOURCES)),
        Tab("datasets", Message("Datasets"), (downloads.PANEL,)),
    ),
    commands={"download": downloads.run_download},
)
