"""Linear transport coefficients, from strong drives that are extrapolated to zero."""
