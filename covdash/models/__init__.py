"""The models. Each is `fit(dataset, spec) -> Result`, and knows no cache, page or file."""
