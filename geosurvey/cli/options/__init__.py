"""Options that several commands take, one module for each topic."""

from geosurvey.cli.help import heading, section, together
from geosurvey.cli.options.common import MASTHEAD, aux, by, exact, masthead, method, output, seed, workers
from geosurvey.cli.options.crops import crop, has_all_crops, read_crop_harvests, read_one_crop
from geosurvey.cli.options.designs import clusters, cut_error, set_size, size, strata
from geosurvey.cli.options.frames import FRAME_OPTIONS, frame
from geosurvey.cli.options.inputs import frame_and_survey, read_harvest, read_inputs
from geosurvey.cli.options.methods import imputing, interval, neighbours, parsed, prior_mean
from geosurvey.cli.options.surveys import harvest, survey

__all__ = [
    "FRAME_OPTIONS",
    "MASTHEAD",
    "aux",
    "by",
    "clusters",
    "crop",
    "cut_error",
    "exact",
    "frame",
    "frame_and_survey",
    "harvest",
    "has_all_crops",
    "heading",
    "imputing",
    "interval",
    "masthead",
    "method",
    "neighbours",
    "output",
    "parsed",
    "prior_mean",
    "read_crop_harvests",
    "read_harvest",
    "read_inputs",
    "read_one_crop",
    "section",
    "seed",
    "set_size",
    "size",
    "strata",
    "survey",
    "together",
    "workers",
]
