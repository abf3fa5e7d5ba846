"""Finite-population block kriging (Ver Hoef 2008), with a correction that makes it answer to the design."""
