"""The engine's names, each with its words for the dialog.

Users' models and scripts store positions in these lists. Add at the end only; never reorder or remove.
"""

DESIGNS = {
    "balanced": "Spread evenly over the map",
    "srswor": "Simple random sample",
    "rss": "Ranked sets",
    "pps": "Probability proportional to size",
    "two-stage": "Clusters such as villages, then units",
    "even": "Spread still more evenly (slower)",
}
VILLAGE_DESIGNS = {"srswor": "At random", "pps": "With the chances in the cuts' column incl_prob"}
ESTIMATORS = {
    "kriging": "Kriging with a design correction",
    "spatial": "Mean of an inverse-distance map",
    "mean": "Design-weighted mean",
    "ratio": "Mean scaled by one auxiliary",
    "regression": "Mean adjusted by auxiliaries",
    "hansen-hurwitz": "Mean after a follow-up",
    "product-separate": "Separate product estimator",
    "product-combined": "Combined product estimator",
    "multiple-imputation": "Two-step multiple imputation",
}
VARIANCES = {
    "model": "From the kriging model",
    "rsb": "Rescaled spatial bootstrap",
    "psb": "Spatial bootstrap for missing plots",
    "rssb": "Spatial bootstrap within ranks",
    "rscb": "Spatial bootstrap of whole cycles",
    "approximate": "The papers' formula, which is too low",
    "jackknife": "Leave out one plot at a time",
    "linearised": "Textbook formula",
    "local": "Differences between neighbours",
    "bootstrap": "Rao-Wu bootstrap",
}
IMPUTERS = {
    "nearest": "The nearest plot",
    "neighbour-mean": "Mean of the nearest plots",
    "idw": "Nearest plots, weighted by inverse distance",
    "kriging": "Ordinary kriging",
    "regression": "A line through the auxiliaries",
    "mean": "Mean of the plots that were cut",
    "ratio": "Auxiliary times the ratio of means",
    "mean-ratio": "Auxiliary times the mean of ratios",
    "power": "Power transformation",
    "optimal": "From a prior mean",
    "product-combined": "Combined product rule",
    "product-separate": "Separate product rule",
}
PAPERS = {
    "psb": "Biswas, Rai & Ahmad 2020",
    "rss": "Biswas, Rai, Ahmad & Sahoo 2020",
    "singh": "Singh & Valdes 2009",
    "bouza": "Bouza 2008",
    "onyango": "Onyango & Ouma 2017",
}
ALLOCATIONS = {"proportional": "In proportion to their size", "neyman": "More where the first auxiliary varies"}
CLUSTER_SELECTION = {"size": "Larger clusters more often", "equal": "All equally often"}
DECIMALS = {".": "Point", ",": "Comma"}
IMPUTATION_MODELS = {"size-log": "Size and its logarithm", "size": "Size alone", "interaction": "With an interaction"}
INTERVALS = {
    "normal": "Student's t times the standard error",
    "bootstrap-normal": "Normal, from the replicates' spread",
    "percentile": "Percentiles of the replicates",
}
NONRESPONSE = {"random": "At random", "auxiliary": "Depending on the auxiliary", "clustered": "In patches"}
SINGLE_CLUSTER = {
    "refuse": "Stop",
    "collapse": "Merge it with the nearest stratum",
    "centre": "Compare it with the overall mean",
}
UNMATCHED = {"refuse": "Stop", "drop": "Leave them out"}

AREA_UNITS = ("ha", "acre", "m2", "km2")
WEIGHT_UNITS = ("kg", "g")
YIELD_UNITS = ("kg/ha", "t/ha", "q/ha", "kg/acre")
