"""From users' files to frames, samples and surveys."""
