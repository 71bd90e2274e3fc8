"""Steady Poisson-Nernst-Planck and Stokes around an axis of symmetry, by finite elements."""
