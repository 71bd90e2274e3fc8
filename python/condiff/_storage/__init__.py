"""Checkpoints, and the ways of writing files that survive a kill or a full disk."""
