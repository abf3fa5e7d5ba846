"""Yields that look slipped or at odds with the rest, and moistures that cannot be right."""

import numpy as np
import pandas as pd

from geosurvey.model.records import Finding, Records
from geosurvey.screening.expectation import FEWEST, Expectation, Setting, expectation
from geosurvey.support.choices import TONNES_PER_HECTARE

_ODD_SCORE = 4.0
_ODD_RATIO = 1.25  # nobody is sent back to the field for less
_CLEAR = 0.01  # a slip with less chance of being sound is left out of the figures so far
_BEST_TONNES = 300
_RARE_ZEROS = 0.02
_MOISTURE = (5, 45)  # percent, from grain dried in the sun to maize cut early


def comparable(records: Records) -> np.ndarray:
    """The yields, with every picking brought to the level of all."""
    grown = pd.Series(np.where(records.value > 0, records.value, np.nan))
    levels = grown.groupby(records.picking).transform("median").to_numpy()
    return records.value if len(set(records.picking)) == 1 else records.value / levels


def odd_yields(
    records: Records, entries: np.ndarray, setting: Setting, units: str | None, weight_unit: str | None
) -> tuple[list[Finding], Expectation | None]:
    """``entries`` are the records with a yield above 0, and ``setting`` is theirs."""
    values = records.value[entries]
    if len(entries) < FEWEST:
        beyond = values * TONNES_PER_HECTARE.get(str(units), 0) > _BEST_TONNES
        return [
            Finding(entry, "wrong_unit", f"{_said(records, entry, units, weight_unit)}, which no crop gives.", True)
            for entry in entries[beyond].tolist()
        ], None
    scaled = comparable(records)[entries]
    found, findings = expectation(scaled, setting), []
    expected, ratio = found.expected * values / scaled, scaled / found.expected
    odd = (np.abs(found.score) > _ODD_SCORE) & (np.abs(np.log(ratio)) > np.log(_ODD_RATIO)) & ~found.shared
    basis = "its neighbours" if setting.xy is not None else "the other plots"
    basis += " and auxiliaries" * bool(setting.aux.shape[1])
    for at in np.flatnonzero(odd | (found.factor != 1)):
        entry, factor = int(entries[at]), float(found.factor[at])
        said = f"{_said(records, entry, units, weight_unit)}, where {basis} suggest about {_number(expected[at])}."
        if factor == 1:
            kind, advice = "outlier", "Ask whether it is right; keep it if so."
        else:
            kind, advice = _slip(records, entry, factor, units, weight_unit)
        clear = bool(factor != 1 and found.soundness[at] < _CLEAR)
        advice += " It may also be right." * (factor != 1 and not clear)
        findings.append(Finding(entry, kind, f"{said} {advice}", clear, float(expected[at])))
    return findings, found


def lone_zeros(records: Records, usable: np.ndarray) -> list[Finding]:
    """Where hardly a crop failed, a 0 without the status 'failed' may stand for a plot that was not cut."""
    zero, measured = usable & (records.value == 0), int((usable & ~np.isnan(records.value)).sum())
    if measured < 2 * FEWEST or zero.sum() > max(2, _RARE_ZEROS * measured):
        return []
    message = "The harvest is 0, though hardly any other crop failed. If the plot was not cut, leave it empty instead."
    doubted = zero & (records.status != "failed") & (records.picking == "")
    return [Finding(entry, "outlier", message) for entry in np.flatnonzero(doubted).tolist()]


def odd_moistures(records: Records, usable: np.ndarray) -> list[Finding]:
    """A crop that is cut wet, such as fodder, raises the upper limit."""
    known = usable & (records.value > 0) & ~np.isnan(records.moisture)
    if not known.any():
        return []
    usual = float(np.median(records.moisture[known]))
    high = min(max(_MOISTURE[1], usual + 20), 95)
    return [
        Finding(
            entry,
            "moisture",
            f"A moisture of {records.moisture[entry]:g}% is outside {_MOISTURE[0]} to {high:.0f}%; the usual one is "
            f"{usual:.3g}%. Check the reading and its decimal mark.",
            set_aside=True,
        )
        for entry in np.flatnonzero(known & ((records.moisture < _MOISTURE[0]) | (records.moisture > high))).tolist()
    ]


def _said(records: Records, entry: int, units: str | None, weight_unit: str | None) -> str:
    crop = f"{_number(records.value[entry])} {units or ''}".strip()
    return (
        f"A weight of {records.amount[entry]:,.7g} {weight_unit} gives {crop}"
        if weight_unit
        else f"The yield is {crop}"
    )


def _slip(records: Records, entry: int, factor: float, units: str | None, weight_unit: str | None) -> tuple[str, str]:
    size, usual = records.plot_size[entry], pd.Series(records.plot_size).median()
    if size > 0 and abs(np.log(usual / size / factor)) < np.log(3):
        return "slipped_decimal", f"Is the plot size of {size:g} m² right? Most are {usual:g} m²."
    meant = f"{records.amount[entry] / factor:,.6g} {weight_unit or ''}".strip()
    other = {("kg", 1000): "grams", ("g", 0.001): "kilograms", ("t/ha", 1000): "kg/ha", ("kg/ha", 0.001): "t/ha"}
    other |= {("q/ha", 100): "kg/ha", ("kg/ha", 0.01): "q/ha"}
    if unit := other.get((str(weight_unit or units), factor)):
        return "wrong_unit", f"Was it written in {unit}? It would then be {meant}."
    if factor in (1000, 0.001):
        return "wrong_unit", f"Was it written in another unit? It would then be {meant}."
    return "slipped_decimal", f"Has the decimal mark slipped? It would then be {meant}."


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
