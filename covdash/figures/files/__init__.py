"""Tables and map values as files for other programs."""
