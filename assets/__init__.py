"""The stylesheets, the icon and the scripts of the page."""
