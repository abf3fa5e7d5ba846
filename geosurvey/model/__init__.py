"""Immutable data: frames, samples, surveys, their stages, fits and results."""
