"""Exports: any panel's map, chart or table as a file, and the briefing."""

from covdash.callbacks.export.routes import register

__all__ = ["register"]
