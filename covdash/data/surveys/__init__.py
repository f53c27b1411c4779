"""Contact surveys in the layout of the R package socialmixr, and what their weighting needs."""
