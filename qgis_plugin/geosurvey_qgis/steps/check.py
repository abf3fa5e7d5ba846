from collections.abc import Iterator

from ..algorithms.base import Values
from ..algorithms.step import Step
from ..dialog import plain, shared
from ..dialog.outputs import Document, Layers

_FINDINGS_IN_LOG = 200


class CheckFieldData(Step):
    title = "2. Check the field data"
    section = "Check the field data"
    keywords = ("quality", "progress", "errors", "enumerator", "odk", "kobo")
    about = (
        "For a harvest that is still coming in. Shows which plots are in, and lists records to look at again while "
        "the crop still stands, each with its reason. It changes no data.",
        "<b>Example.</b> Choose GeoSurvey > Open the example. Then choose Fields and Harvest, and click Run.",
        "For an export from ODK or Kobo, choose the layer that Draw a sample made as the Sample.",
    )
    command, makes = "check", "Check"
    main = (
        *plain.fields_or_map(),
        plain.Harvest(label="Harvest so far"),
        plain.YieldColumn(),
        plain.UNITS,
        plain.SAMPLE,
        plain.BY,
        plain.BY_POLYGONS,
        plain.AUX,
    )
    advanced = (plain.ID, shared.SETTINGS)
    outputs = (
        Layers("OUTPUT", "Layers", {"plots": "Progress", "findings": "To look at again"}, file="check.gpkg"),
        Document("WORKBOOK", "Table of findings", file="check.xlsx"),
    )
    figures = (("n_sampled", "Plots drawn"), ("n_received", "Plots received"))

    def answer(self, result: Values) -> str:
        sentences = [f"{result['n_received']:,} of {result['n_sampled']:,} plots received."]
        sentences.append(f"To look at again: {len(result['findings']) or 'nothing'}.")
        if result["reserves"]:
            sentences.append(f"Spare plots to release: {len(result['reserves']):,}.")
        return " ".join(sentences)

    def needs_attention(self, result: Values) -> bool:
        return bool(result["findings"])

    def summary(self, result: Values) -> Iterator[str]:
        for finding in result["findings"][:_FINDINGS_IN_LOG]:
            yield ": ".join(str(part) for part in (finding["unit_id"], finding["message"]) if part is not None)
