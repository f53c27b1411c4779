"""Readers: from a file as someone saved it to a clean table."""
