"""Change between two seasons, from the fit of each."""
