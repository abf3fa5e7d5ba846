"""Results as tables for the terminal. Cells are plain text, never markup."""

from collections.abc import Iterable, Sequence
from typing import Any

import click
import pandas as pd
from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from geosurvey.model.estimate import Estimate
from geosurvey.model.imputation import Imputation
from geosurvey.model.sample import UNRANKED, Sample
from geosurvey.model.study import Study
from geosurvey.report import auxiliaries, thresholds, wording
from geosurvey.report.numbers import decimals, written
from geosurvey.spatial.variogram import Variogram
from geosurvey.support.errors import counted

_MEASURES_SHOWN = 4
_CONTROLS = dict.fromkeys([*range(32), *range(127, 160)], " ")


def show(*parts: RenderableType) -> None:
    """Tables are never squeezed to the window: a number cut short is worse than a wrapped line."""
    console = Console(width=1000, markup=False, highlight=False, emoji=False)
    with console.capture() as printed:
        for part in parts:
            console.print(part)
    click.echo("\n".join(line.rstrip() for line in printed.get().splitlines()))


def plain(text: Any) -> Text:
    return Text(str(text).translate(_CONTROLS))


def grid(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    cells = list(header), list(map(list, rows))
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for title, wordy in zip(header, wording.wordy_columns(cells)):
        table.add_column(plain(title), justify="left" if wordy else "right")
    for row in cells[1]:
        table.add_row(*map(plain, row))
    return table


def facts(rows: Iterable[Sequence[Any]]) -> Table:
    table = Table.grid(padding=(0, 2))
    for title, *cells in rows:
        table.add_row(Text(title, "bold"), plain("   ".join(map(str, cells))))
    return table


def data_table(table: pd.DataFrame) -> Table:
    """A column and its ``_mc`` error are shown as one."""

    def cells(name: str) -> list[str]:
        column = table[name]
        if not pd.api.types.is_float_dtype(column):
            return ["" if pd.isna(cell) else str(cell) for cell in column]
        if f"{name}_mc" not in table:
            places = min(decimals(None, column.abs().max() if column.notna().any() else 0), 4)
            places = next((fewer for fewer in range(places) if (column.round(fewer) == column).all()), places)
            return [written(cell, places) for cell in column]
        errors = table[f"{name}_mc"].fillna(0)
        places = min(decimals(errors.max()), 6)
        return [
            written(cell, places) + f" ±{written(error, places)}" * (not pd.isna(cell))
            for cell, error in zip(column, errors)
        ]

    names = [name for name in table if not name.endswith("_mc") and (table[name].fillna(0) != "").any()]
    return grid([name.replace("_", " ") for name in names], zip(*map(cells, names)))


def estimate(result: Estimate) -> list[RenderableType]:
    method = f"{result.design} design, {result.estimator} estimator, {result.variance_method} variance"
    method += f", {result.imputation} imputation" if result.imputation else ""
    headline = [*wording.headline(result), *thresholds.headline(result)]
    rows = [(title, figure, f"({remark})") for title, figure, remark in headline]
    about = [("Survey", wording.counts(result)), ("Method", method)]
    about += [("Auxiliaries", auxiliaries.in_a_line(result))] if result.auxiliaries else []
    about.append(("Seed", str(result.seed)))
    summary = facts([*rows, *about, *(("Approximation", note) for note in result.approximations)])
    parts: list[RenderableType] = [summary]
    if len(result._domains) > wording.LISTED_DOMAINS:
        parts.append(plain(wording.many_domains(result._domains)))
    elif result._domains:
        parts.append(grid(*wording.domain_cells(result)))
    if thresholds.compared(result):
        cells = thresholds.cells(result)
        parts += [plain(thresholds.summary(result)), *([grid(*cells)] if cells else [])]
    return parts


def inspection(found: dict[str, Any]) -> Table:
    has_map = found["distance_factor"] is not None
    area = (
        "equal for all units"
        if found["area_unit"] == "units"
        else f"{written(found['area'], decimals(found['area'] / 1e4))} {found['area_unit']}"
    )
    rows = [
        ("Units", f"{found['n_population']:,}"),
        ("Area", area),
        ("CRS", (found["crs"] or "none: metres on a plane")[:80] if has_map else "none: no coordinates"),
    ]
    rows.append(("Columns", ", ".join(found["columns"])))
    if has_map:
        rows.append(("Distance factor", f"{found['distance_factor']:.4f}"))
    if "mean" in found:
        rows.append(
            (
                "Mean",
                f"{found['mean']:.7g} by area, {found['unit_mean']:.7g} per unit; from {found['minimum']:g} to "
                f"{found['maximum']:g}",
            )
        )
    if found.get("moran_i") is not None:
        rows.append(
            (
                "Moran's I",
                f"{found['moran_i']:.4f} (p = {found['moran_p']:.3f}, {found['weights']}, seed {found['seed']})",
            )
        )
    if found.get("variogram"):
        model = Variogram(**{name: value for name, value in found["variogram"].items() if name != "lags"})
        rows.append(("Variogram", wording.variogram_text(model)))
    return facts([*rows, *(("Approximation", note) for note in found["approximations"])])


def sample(drawn: Sample, listed: bool) -> list[RenderableType]:
    found = drawn.to_dict()
    rows = [("Sample", f"{counted(found['n_sampled'], 'unit')} of {found['n_population']:,}, {drawn.design} design")]
    rows += [("Cuts", f"{found['n_cuts']:,}")] * (drawn.spots is not None)
    rows += [("Reserves", str(found["n_reserves"]))] * bool(found["n_reserves"])
    if "kept" in drawn.columns:
        rows.append(("Kept", f"{found['n_kept']:,} from the earlier sample"))
    if "follow_up" in drawn.columns:
        rows.append(
            (
                "Follow-up",
                f"revisit the {drawn.columns['follow_up'].sum()} rows with follow_up = 1 (seed "
                f"{drawn.columns['fu_seed'][0]})",
            )
        )
    if drawn.design == UNRANKED:
        rows.append(("Next", "have field staff fill in eye_rank, then pass the file to geosurvey sample --ranks"))
    rows += [("Seed", str(drawn.seed))] * (drawn.seed is not None)
    return [facts(rows), data_table(pd.DataFrame(found["units"]))] if listed else [facts(rows)]


def imputation(filled: Imputation) -> list[RenderableType]:
    table, units = filled.table, filled.survey.units
    line = f"{table['imputed'].sum()} of {counted(len(table), 'plot')} imputed by {filled.method}" + (
        f", in {units}" if units else ""
    )
    return (
        [plain(line), data_table(table[table["imputed"]].astype({"unit_id": str}))]
        if table["imputed"].any()
        else [plain(line)]
    )


def study(outcome: Study) -> list[RenderableType]:
    parts: list[RenderableType] = []
    for name, table in outcome.tables.items():
        parts += [Text(name.capitalize(), "bold"), *map(data_table, _narrow(table))]
    return [*parts, *outcome.notes, f"Seed {outcome.seed}"]


def _narrow(table: pd.DataFrame) -> list[pd.DataFrame]:
    """A table of many measures is shown in parts, each with the columns that name the rows."""
    measures = [name for name in table if f"{name}_mc" in table]
    if len(measures) <= _MEASURES_SHOWN:
        return [table]
    labels = [name for name in table if name.removesuffix("_mc") not in measures]
    later = [name for name in labels if table[name].nunique() > 1]
    parts = [measures[start : start + _MEASURES_SHOWN] for start in range(0, len(measures), _MEASURES_SHOWN)]
    return [
        table[[*(later if place else labels), *part, *(f"{name}_mc" for name in part)]]
        for place, part in enumerate(parts)
    ]
