"""Shapes, lattices, surfaces and patterns, and the region that the fluid may fill."""
