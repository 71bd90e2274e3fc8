"""The base of the actors, and the model that they fill in for the core."""
