"""Users' own files become datasets. ``run`` has the two entry points: ``preview`` and ``save``."""
