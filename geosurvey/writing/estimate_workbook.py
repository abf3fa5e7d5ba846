"""The workbook of an estimate."""

from pathlib import Path

import pandas as pd

from geosurvey.model import audit
from geosurvey.model.estimate import Estimate
from geosurvey.report import auxiliaries
from geosurvey.report.masthead import Masthead
from geosurvey.report.methods import methods_paragraph
from geosurvey.writing.number_formats import number_formats
from geosurvey.writing.workbooks import Looks, settings_sheet, write_workbook


def write_estimate_workbook(path: Path, result: Estimate, figures: pd.DataFrame, masthead: Masthead) -> None:
    """Cells hold every digit, and show as many as the whole's standard error supports."""
    lines = [*masthead.lines, *methods_paragraph(result)]
    lines += [f"On the sheet auxiliaries: {auxiliaries.MEANING}"] * bool(result.auxiliaries)
    lines += [f"Warning: {warning}" for warning in result.warnings]
    pages = {"estimates": figures, "about": pd.DataFrame({"How these figures were made": lines})}
    if result.auxiliaries:
        pages["auxiliaries"] = pd.DataFrame(auxiliaries.ranked(result))
    heading = [*masthead.lines, *([f"Yield in {result.units}"] if result.units else [])]
    looks = Looks(number_formats(figures), ", ".join(heading), last_printed(figures))
    faint = list(audit.as_columns(result.audit))
    write_workbook(path, pages | settings_sheet(result.audit), faint=faint, looks=looks)


def last_printed(figures: pd.DataFrame) -> str:
    """All the columns would be too small to read on paper."""
    return "production_tonnes" if "production_tonnes" in figures else "total"
