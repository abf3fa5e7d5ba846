"""One module per entry in the toolbox."""
