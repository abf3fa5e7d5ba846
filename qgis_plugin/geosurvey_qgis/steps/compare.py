from collections.abc import Iterator

from ..algorithms import lines
from ..algorithms.base import Values
from ..algorithms.step import Step
from ..dialog import plain, seasons, shared
from ..dialog.outputs import Document, Map

_VERDICTS = {"rise": "A rise beyond chance.", "fall": "A fall beyond chance.", "within chance": "It may be chance."}


class CompareSeasons(Step):
    title = "5. Compare two seasons"
    section = "Compare two seasons"
    keywords = ("change", "difference", "last year", "panel", "production")
    about = (
        "Gives the change in yield and production with its interval, and a map of where it is beyond chance. The two "
        "harvests may share all, some or none of their plots.",
        "<b>Example.</b> Choose GeoSurvey > Open the example. Then choose Last season's harvest as the earlier one and "
        "Harvest as the later, t/ha as the unit, report separately for block, and click Run.",
        "Check which harvest is the earlier: the other way round, a fall reads as a rise.",
    )
    command, makes = "change", "Change"
    main = (
        *plain.fields_or_map(),
        seasons.Earlier(),
        seasons.Later(),
        seasons.YieldColumn(),
        plain.UNITS,
        plain.BY,
        plain.BY_POLYGONS,
        plain.AUX,
    )
    advanced = (plain.ID, shared.SETTINGS)
    outputs = (
        Map(
            "OUTPUT",
            "Map of change",
            {"unit_changes": "Map of change", "changes": "Changes"},
            beside="changes",
            file="change.gpkg",
        ),
        Document("REPORT", "Report", flag="--report", file="report.html"),
        Document("WORKBOOK", "Table of changes", file="changes.xlsx"),
    )
    figures = (
        ("before", "Earlier yield"),
        ("after", "Later yield"),
        ("change", "Change in yield"),
        ("std_error", "Standard error"),
        ("ci_low", "Lower end of the interval"),
        ("ci_high", "Upper end of the interval"),
        ("change_percent", "Change in percent"),
        ("production_tonnes_change", "Change in production, in tonnes"),
        ("seed", "Seed"),
    )

    def answer(self, result: Values) -> str:
        before, after = (
            f"{lines.rounded(result[key], result['std_error'])} in {self.job.layer_names[key.upper()]}"
            for key in ("before", "after")
        )
        change = lines.with_interval(result, "change", result["units"])
        sentences = [f"Yield went from {before} to {after}: a change of {change}.", _VERDICTS.get(result["verdict"])]
        if result["production_tonnes_change"] is not None:
            tonnes = {key: result[f"production_tonnes_{key}"] for key in ("change", "std_error", "ci_low", "ci_high")}
            sentences.append(f"Production changed by {lines.with_interval(result | tonnes, 'change', 'tonnes')}.")
        return " ".join(filter(None, sentences))

    def summary(self, result: Values) -> Iterator[str]:
        yield f"Plots: {result['n_before']} before, {result['n_after']} after, {result['n_shared']} in both"
        for domain in result["domains"]:
            change = lines.with_interval(domain | {"confidence": result["confidence"]}, "change", result["units"])
            yield f"{domain['domain']}: {change}, {domain['verdict']}"
