"""``--crop``, and reading a survey of several crops."""

from dataclasses import replace
from typing import TYPE_CHECKING

import click

import geosurvey as gs
from geosurvey.cli.options.frames import FRAME_OPTIONS
from geosurvey.cli.options.inputs import frame_and_survey, read_frame_for, read_harvest, without_frame
from geosurvey.cli.options.surveys import SURVEY_OPTIONS
from geosurvey.cli.running import Options, given, take
from geosurvey.support.errors import InputError

if TYPE_CHECKING:
    from geosurvey.model.crops import CropSurveys
    from geosurvey.model.frame import Frame
    from geosurvey.model.survey import Survey

crop = click.option(
    "--crop", metavar="COLUMN[=NAME]", help="Each row's crop. Every crop gets its own figures, or only this one."
)


def has_all_crops(options: Options) -> bool:
    return options["crop"] is not None and "=" not in options["crop"]


def read_one_crop(paths: tuple[str, ...], options: Options) -> "Survey":
    """`read_harvest`, with a ``--crop`` that names one crop or is not given."""
    if options["crop"] is None:
        del options["crop"]
        return read_harvest(paths, options)
    surveys = read_crop_harvests(paths, options)
    (survey,) = surveys.values()
    return replace(survey, warnings=(*surveys.notes, *survey.warnings))


def read_crop_harvests(paths: tuple[str, ...], options: Options) -> "CropSurveys":
    """Takes the same options as `read_harvest`, and ``--crop``."""
    from geosurvey.model.crops import CROP

    (frame_path, survey_path), chosen = frame_and_survey(paths), options.pop("crop")
    about = given(take(options, ("value", "design", "cluster", "sampling_weight"))) | {"strata": options["strata"]}
    about["area"] = options.pop("survey_area")
    if frame_path is None:
        return gs.read_crops(survey_path, None, chosen, **about | without_frame(options))
    asked = take(options, FRAME_OPTIONS)
    text = take(asked, ("encoding", "decimal"))
    about |= given(take(options, SURVEY_OPTIONS)) | text
    column = chosen.partition("=")[0]

    def with_own_area(name: str) -> "Frame":
        return read_frame_for(frame_path, [], asked | {"area": asked["area"].replace(CROP, name)}, **text)

    def of_own_rows(name: str) -> "Frame":
        return read_frame_for(frame_path, [], asked | {"where": [*asked["where"], f"{column}={name}"]}, **text)

    if CROP in (asked["area"] or ""):
        return gs.read_crops(survey_path, with_own_area, chosen, **about)
    try:
        frame = read_frame_for(frame_path, [about.get("sample"), survey_path], asked, **text)
    except InputError as error:
        if "repeated ids" not in str(error):
            raise
        try:  # it may have a row for each unit and crop
            return gs.read_crops(survey_path, of_own_rows, chosen, **about)
        except InputError as other:
            raise error if f"no column {column!r}" in str(other) else other from None
    return gs.read_crops(survey_path, frame, chosen, **about)
