"""How many digits a workbook shows of each figure. The cells hold them all."""

import pandas as pd

from geosurvey.report.numbers import decimals

_YIELDS = ("mean", "std_error", "ci_low", "ci_high", "direct_mean", "direct_std_error", "threshold")
_OF_CHANGE = ("before", "after", "change")


def number_formats(figures: pd.DataFrame, wholes: pd.DataFrame | None = None) -> dict[str, str]:
    """Excel's, by column: as many digits as the surest of the ``wholes`` supports, by default the first row."""
    wholes = figures[:1] if wholes is None else wholes
    sizes = wholes["mean" if "mean" in wholes else "after"].astype(float).fillna(0)
    errors = list(zip(wholes["std_error"].astype(float).fillna(0), sizes))
    places = dict.fromkeys((*_YIELDS, *_OF_CHANGE), max(decimals(error, size) for error, size in errors))
    places["variance"] = max(decimals(error**2, size**2) for error, size in errors)
    places |= {"alone_percent": 0, "added_percent": 0, "classes": 0, "n_set_aside": 0}
    places |= {name: 0 for name in figures if name.startswith("n_")}
    for amount in ("production_tonnes", "total", "area"):
        amounts = figures.get(amount, figures.get(f"{amount}_after"))
        if amounts is not None and (amounts := amounts[amounts.astype(float) > 0]).size:
            # Three digits for a small domain.
            shown = max(0, decimals(None, float(amounts.quantile(0.1))) - 1)
            places |= {name: shown for name in figures if name.startswith(amount) and not name.endswith("_unit")}
    places |= {name: 1 for name in figures if "percent" in name} | {"correlation": 2, "degrees_of_freedom": 0}
    formats = {name: "#,##0" + "." * bool(count) + "0" * count for name, count in places.items()}
    return formats | {"confidence": "General", "shortfall": "0.0%", "chance_below": "0.0%"}
