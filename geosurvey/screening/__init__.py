"""Looking through the records of a survey in progress for those that are probably wrong."""
