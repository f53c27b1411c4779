"""Results in plain sentences, one module per model."""
