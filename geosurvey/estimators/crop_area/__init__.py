"""Units that are not the crop: any estimator of yield, joined to an estimate of the crop's area."""
