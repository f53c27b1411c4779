"""The texts that the page's scripts write themselves."""

from covdash.i18n import tr


def script_texts() -> dict[str, str]:
    return {
        "how": tr("How to read this"),
        "details": tr("Details"),
        "save": tr("Save"),
        "close": tr("Close"),
        "cancel": tr("Cancel"),
        "cancelled": tr("Cancelled. Nothing was changed."),
        "confirm": tr("Yes, go ahead"),
        "dismiss": tr("Dismiss"),
        "working": tr("Working …"),
        "caveats": tr("Caveats"),
        "search": tr("Search"),
        "noRows": tr("Nothing to list."),
        "moreRows": tr("Show more rows"),
        "action": tr("Action"),
        "play": tr("Play"),
        "pause": tr("Pause"),
        "mapDate": tr("Date of the map"),
        "newMeasure": tr("New measure"),
        "measurePlace": tr("Where does this measure hold?"),
        "placeHint": tr("To name another district or state, select it first."),
        "handleHint": tr("Drag, or use the arrow keys. Double-click to rename."),
        "stripHint": tr("Click to add an NPI date"),
        "dropFiles": tr("Drop files here, or click to choose them"),
        "uploading": tr("Handing the files to covdash …"),
        "otherChoices": tr("All others"),
        "offline": tr("covdash is not answering. Is it still running? Your settings are safe."),
        "tooLarge": tr("The upload is too large. Cut the file down to the part you need."),
        "copyLink": tr("Copy link"),
        "copied": tr("The link is copied. It works wherever covdash runs with this dataset."),
        "viewsHint": tr("A view keeps the page, the districts, the NPI dates and the weights."),
        "views": tr("Saved views"),
    }
