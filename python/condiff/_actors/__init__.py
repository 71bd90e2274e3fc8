"""The physical actors, with one module for each."""
