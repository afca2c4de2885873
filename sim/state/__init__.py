"""Saving and sharing the state of a simulation."""
