"""Reads particles and bonds from other programs' files."""
