"""Reading the frame and survey that the options describe."""

from typing import TYPE_CHECKING, Any

import click

import geosurvey as gs
from geosurvey.cli.options.frames import FRAME_OPTIONS
from geosurvey.cli.options.surveys import SURVEY_OPTIONS
from geosurvey.cli.running import Options, given, take
from geosurvey.support.errors import InputError

if TYPE_CHECKING:
    from geosurvey.model.frame import Frame
    from geosurvey.model.survey import Survey


def read_inputs(
    frame_path: str, survey_path: str | None, options: Options, **about_survey: Any
) -> tuple["Frame", "Survey | None"]:
    """Takes their options out of ``options``."""
    asked = take(options, FRAME_OPTIONS)
    decimal, encoding = asked.pop("decimal"), asked.pop("encoding")
    reading = given(take(options, [name for name in SURVEY_OPTIONS if name in options]))
    if survey_path is None:
        if stray := [name for name, value in reading.items() if value is not False]:
            raise InputError(f"--{stray[0].replace('_', '-')} describes a survey. Name that with --survey.")
        return gs.read_frame(frame_path, encoding=encoding, decimal=decimal, **asked), None
    try:
        found = gs.read_frame(frame_path, encoding=encoding, **asked)
    except InputError as error:
        # The flag is for the survey first: the frame often comes from another program, with another mark.
        if decimal is None or "--decimal" not in str(error):
            raise
        found = gs.read_frame(frame_path, encoding=encoding, decimal=decimal, **asked)
    return found, gs.read_survey(survey_path, found, encoding=encoding, decimal=decimal, **reading, **about_survey)


def frame_and_survey(paths: tuple[str, ...]) -> tuple[str | None, str]:
    if len(paths) not in (1, 2):
        raise click.UsageError("Name the FRAME and the SURVEY, or only a SURVEY that has sampling weights.")
    return paths[0] if len(paths) == 2 else None, paths[-1]


def read_harvest(paths: tuple[str, ...], options: Options) -> "Survey":
    """Takes the options of the frame and the survey out of ``options``, but leaves --strata in."""
    frame_path, survey_path = frame_and_survey(paths)
    about = given(take(options, ("value", "design", "cluster", "sampling_weight"))) | {"strata": options["strata"]}
    own_area = options.pop("survey_area")
    if frame_path is not None:
        survey = read_inputs(frame_path, survey_path, options, area=own_area, **about)[1]
        assert survey is not None
        return survey
    # With no frame, its options describe the survey.
    asked = given(take(options, (*FRAME_OPTIONS, *SURVEY_OPTIONS)))
    for of_frame, of_survey in (("id_column", "survey_id"), ("layer", "sheet")):
        asked.setdefault(of_survey, asked.pop(of_frame, None))
    return gs.read_survey(survey_path, None, **({"area": own_area} | asked), **about)
