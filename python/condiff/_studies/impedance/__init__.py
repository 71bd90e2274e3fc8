"""The impedance spectrum of a cell with electrodes."""
