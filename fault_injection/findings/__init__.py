"""Stored runs, grouped."""
