"""The fixed vocabularies of options that are not methods. The first of each is the default where one applies."""

INTERVALS = ("normal", "bootstrap-normal", "percentile")
SINGLE_CLUSTER = ("refuse", "collapse", "centre")
VARIOGRAM_MODELS = ("exponential", "spherical", "gaussian", "matern")
IMPUTATION_MODELS = ("size-log", "size", "interaction")
CLUSTER_SELECTION = ("size", "equal")
MEASURED = ("cut", "unit")
SAMPLED = ("points", "units")
UNMATCHED = ("refuse", "drop")
STATUSES = ("cut", "failed", "not the crop", "refused", "already harvested", "not reached")
NONRESPONSE = ("random", "auxiliary", "clustered")

HECTARES_PER_ACRE = 0.40468564224
TONNES_PER_HECTARE = {"kg/ha": 1e-3, "t/ha": 1.0, "q/ha": 0.1, "kg/acre": 1e-3 / HECTARES_PER_ACRE}
HECTARES = {"ha": 1.0, "acre": HECTARES_PER_ACRE, "m2": 1e-4, "km2": 100.0}
SHARES = {"fraction": 1.0, "percent": 100.0}  # the whole of a unit, where --area is the crop's share of it
KILOGRAMS = {"kg": 1.0, "g": 1e-3}

# The options of `change` that have a twin for the later season, such as --after-area.
OF_ONE_SEASON = ("area", "where", "layer", "survey_where", "value", "sheet", "sample", "design", "aux")
SPREAD_DESIGNS = ("balanced", "even")  # those that spread a sample over the map
