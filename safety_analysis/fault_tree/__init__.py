"""Fault trees: `model` describes one, `formats` stores it, `analysis` solves it, `picture` draws it.

Nothing is imported here, so that a user of the model alone does not pay for the solver.
"""
