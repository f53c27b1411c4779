"""Contact data: pings and proximity records, reduced to histograms, and ready series."""
