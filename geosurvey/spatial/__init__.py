"""Arrays in, arrays out: ground coordinates, distances, inverse-distance weighting, variograms, kriging."""
