"""The population that both Biswas papers describe."""

from geosurvey.studies.populations import Population, gaussian_field

NOTE = (
    "The paper's population cannot be recovered. Ours has its variogram, with 30.62 read as the "
    "practical range, and is "
    "rescaled to its mean of 30 and coefficient of variation of 20%. Compare patterns and sizes, not digits."
)


def population(side: int, sill: float, seed: int) -> Population:
    frame = gaussian_field(side, sill=sill, range=30.62 / 3, nugget=0.88, aux_correlation=0.7, seed=seed)
    values = frame.numbers("value").at(frame.units.keys)
    return Population.of(frame, frame.units, 30 + 6 * (values - values.mean()) / values.std(), ["aux"])
