"""The app factory, and the parts that every page is made of."""
