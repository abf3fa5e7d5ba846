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
    frame_path: str, survey_path: str | None, options: Options, drawn: str | None = None, **about_survey: Any
) -> tuple["Frame", "Survey | None"]:
    """Takes their options out of ``options``. ``drawn`` is a saved sample that will be read against the frame."""
    asked = take(options, FRAME_OPTIONS)
    decimal, encoding = asked.pop("decimal"), asked.pop("encoding")
    reading = given(take(options, [name for name in SURVEY_OPTIONS if name in options]))
    if survey_path is None:
        if stray := [name for name, value in reading.items() if value is not False]:
            raise InputError(f"--{stray[0].replace('_', '-')} describes a survey. Name that with --survey.")
        return read_frame_for(frame_path, [drawn], asked, encoding, decimal), None
    frame = read_frame_for(frame_path, [reading.get("sample"), survey_path], asked, encoding, decimal)
    survey = gs.read_survey(survey_path, frame, encoding=encoding, decimal=decimal, **reading, **about_survey)
    return survey.frame if survey.frame.is_complete else frame, survey


def read_frame_for(
    path: str, samples: list[str | None], asked: Options, encoding: str | None, decimal: str | None
) -> "Frame":
    """A file that is no frame until --where narrows it gets that from the ``samples``, which record it."""
    from geosurvey.reading.surveys.drawn_frame import selection_in, with_recorded

    try:
        return gs.read_frame(path, encoding=encoding, decimal=None if any(samples) else decimal, **asked)
    except InputError as error:
        # The flag is for the survey first: the frame often comes from another program, with another mark.
        if any(samples) and decimal is not None and "--decimal" in str(error):
            return gs.read_frame(path, encoding=encoding, decimal=decimal, **asked)
        recorded = next(filter(None, (selection_in(sample, encoding) for sample in samples if sample)), {})
        if (completed := with_recorded(given(asked), recorded)) == given(asked):
            raise
    return read_frame_for(path, samples, completed, encoding, decimal)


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
    return gs.read_survey(survey_path, None, **({"area": own_area} | without_frame(options)), **about)


def without_frame(options: Options) -> Options:
    """With no frame, its options describe the survey. Takes both kinds out of ``options``."""
    asked = given(take(options, (*FRAME_OPTIONS, *SURVEY_OPTIONS)))
    for of_frame, of_survey in (("id_column", "survey_id"), ("layer", "sheet")):
        asked.setdefault(of_survey, asked.pop(of_frame, None))
    asked["survey_where"] = [*asked.pop("where", ()), *asked.get("survey_where", ())]
    return asked
