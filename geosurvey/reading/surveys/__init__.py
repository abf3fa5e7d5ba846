"""Samples, and what came back from the field."""
