"""Exports: any panel's map, chart or table as a file, and the briefing."""
