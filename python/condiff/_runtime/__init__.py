"""The parts of a System: its engine, particles, integrator and measurements."""
