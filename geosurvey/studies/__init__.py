"""Questions about a population rather than one survey: its pattern, how many cuts it needs, how methods fare."""
