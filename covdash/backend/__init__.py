"""One door to every model, with a cache and a pool of jobs behind it."""
