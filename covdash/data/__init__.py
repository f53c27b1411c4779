"""Datasets: their layers, their store, and where they come from."""
