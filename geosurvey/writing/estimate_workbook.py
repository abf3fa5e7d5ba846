"""The workbook of an estimate."""

from pathlib import Path

import pandas as pd

from geosurvey.model import audit
from geosurvey.model.estimate import Estimate
from geosurvey.report import auxiliaries
from geosurvey.report.masthead import Masthead
from geosurvey.report.methods import methods_paragraph
from geosurvey.report.numbers import decimals
from geosurvey.writing.workbooks import Looks, settings_sheet, write_workbook

_YIELDS = ("mean", "std_error", "ci_low", "ci_high", "direct_mean", "direct_std_error", "threshold")


def write_estimate_workbook(path: Path, result: Estimate, figures: pd.DataFrame, masthead: Masthead) -> None:
    """Cells hold every digit, and show as many as the whole's standard error supports."""
    lines = [*masthead.lines, *methods_paragraph(result)]
    lines += [f"On the sheet auxiliaries: {auxiliaries.MEANING}"] * bool(result.auxiliaries)
    lines += [f"Warning: {warning}" for warning in result.warnings]
    pages = {"estimates": figures, "about": pd.DataFrame({"How these figures were made": lines})}
    if result.auxiliaries:
        pages["auxiliaries"] = pd.DataFrame(auxiliaries.ranked(result))
    heading = [*masthead.lines, *([f"Yield in {result.units}"] if result.units else [])]
    looks = Looks(_number_formats(result, figures), ", ".join(heading), _last_printed(figures))
    faint = list(audit.as_columns(result.audit))
    write_workbook(path, pages | settings_sheet(result.audit), faint=faint, looks=looks)


def _number_formats(result: Estimate, figures: pd.DataFrame) -> dict[str, str]:
    places = dict.fromkeys(_YIELDS, decimals(result.std_error, result.mean))
    places |= {"variance": decimals(result.variance, result.mean**2), "rse_percent": 1}
    places |= {"alone_percent": 0, "added_percent": 0, "classes": 0, "n_set_aside": 0}
    places |= {name: 0 for name in figures if name.startswith("n_")}
    for amount in ("production_tonnes", "total", "area"):
        if amount in figures and (sizes := figures[amount][figures[amount] > 0]).size:
            # Three digits for a small domain.
            shown = max(0, decimals(None, float(sizes.quantile(0.1))) - 1)
            places |= {name: shown for name in figures if name.startswith(amount) and not name.endswith("_unit")}
    formats = {name: "#,##0" + "." * bool(count) + "0" * count for name, count in places.items()}
    return formats | {"confidence": "General", "shortfall": "0.0%", "chance_below": "0.0%"}


def _last_printed(figures: pd.DataFrame) -> str:
    """All the columns would be too small to read on paper."""
    return "production_tonnes" if "production_tonnes" in figures else "total"
