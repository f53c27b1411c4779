"""Maps and briefings on paper, drawn without a browser."""
