"""Where regions are, and how they are linked."""
