"""How missing plots are filled. A method is a subclass of `base.Imputer`."""

from geosurvey.support.registry import Method, MethodTable

IMPUTERS = MethodTable(
    "The imputation method",
    Method("nearest", "imputation.neighbours:Nearest", "the nearest plot"),
    Method("neighbour-mean", "imputation.neighbours:NeighbourMean", "the mean of the nearest plots"),
    Method("idw", "imputation.neighbours:InverseDistance", "the nearest plots, weighted by inverse distance"),
    Method("kriging", "imputation.kriging:OrdinaryKriging", "ordinary kriging"),
    Method("regression", "imputation.regression:Regression", "a line through the auxiliaries"),
    Method("mean", "imputation.ratios:Mean", "the respondents' mean"),
    Method("ratio", "imputation.ratios:Ratio", "the auxiliary times the ratio of means"),
    Method("mean-ratio", "imputation.ratios:MeanRatio", "the auxiliary times the mean of ratios"),
    Method("power", "imputation.ratios:Power", "Singh & Deo's power transformation"),
    Method("optimal", "imputation.optimal:Optimal", "Singh & Valdes's rule, from a prior mean"),
    Method("product-combined", "imputation.products:Combined", "Bouza's combined product rule"),
    Method("product-separate", "imputation.products:Separate", "Bouza's separate product rule"),
)


# These have a linearised variance, which is the default where replicates would take too long.
LINEAR_IMPUTERS = ("regression", "mean", "ratio", "mean-ratio")
REPLICATED_PLOTS = 1_000
