"""Averland: a fictional country and its epidemic of 2020, simulated from a fixed seed."""

from covdash.data.demo.assemble import simulate

__all__ = ["simulate"]
