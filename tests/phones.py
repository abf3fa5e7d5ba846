"""Fills in an XLSForm as a phone would, and exports the submissions as ODK Central and KoboToolbox do.

Everything follows from the form's own rows: its calculations, relevance, constraints, labels and choices.
"""

import datetime
import math
import re
import zipfile

import pandas as pd

_CENTRAL = ["KEY", "SubmitterID", "SubmitterName", "AttachmentsPresent", "AttachmentsExpected", "Status"]
_CENTRAL += ["ReviewState", "DeviceID", "Edits", "FormVersion"]
_KOBO = ["_id", "_uuid", "_submission_time", "_validation_status", "_notes", "_status", "_submitted_by"]
_KOBO += ["__version__", "_tags", "_index"]


class Refused(Exception):
    """The phone would not let staff go on."""


class Form:
    def __init__(self, path):
        book = pd.read_excel(path, None, dtype=str, keep_default_na=False, engine="openpyxl")
        self.questions = book["survey"].to_dict("records")
        self.choices = {name: rows.set_index("name") for name, rows in book["choices"].groupby("list_name")}

    def fill(self, **answers):
        """Answers to questions that are not asked are left out. A choice is given by its name."""
        sent = {}
        for question in self.questions:
            name, (kind, _, listed) = question["name"], question["type"].partition(" ")
            if question["relevant"] and not self._value(question["relevant"], sent):
                continue
            if kind == "calculate":
                sent[name] = self._value(question["calculation"], sent)
            elif (answer := answers.get(name)) is not None:
                if listed and answer not in self.choices[listed].index:
                    raise Refused(f"{name} has no choice {answer}")
                if question["constraint"] and not self._value(question["constraint"], sent, answer):
                    raise Refused(f"{name}: {question['constraint_message']}")
                sent[name] = answer
            elif question["required"] == "yes" or (question["required"] and self._value(question["required"], sent)):
                raise Refused(f"{name} is required")
        return sent

    def central(self, submissions, path, rejected=()):
        """A .csv, or the .zip with the photos."""
        rows = []
        for number, sent in enumerate(submissions):
            row = {"SubmissionDate": "2026-04-09T10:00:00.000Z"}
            for question in self.questions:
                name = question["name"]
                if question["type"] == "geopoint":
                    parts = (f"{name}-{part}" for part in ("Latitude", "Longitude", "Altitude", "Accuracy"))
                    row |= dict(zip(parts, sent[name].split() if name in sent else [""] * 4))
                else:
                    row[name] = sent.get(name, "")
            row |= {"meta-instanceID": f"uuid:{number}", "meta-instanceName": ""} | dict.fromkeys(_CENTRAL, "")
            rows.append(row | {"KEY": f"uuid:{number}", "ReviewState": "rejected" * (number in rejected)})
        text = pd.DataFrame(rows, dtype=object).to_csv(index=False)
        if str(path).endswith(".zip"):
            with zipfile.ZipFile(path, "w") as archive:
                archive.writestr("cuts.csv", text)
                archive.writestr("media/1.jpg", b"\xff\xd8\xff")
        else:
            path.write_text(text, encoding="utf-8")
        return path

    def kobo(self, submissions, path, labels=True):
        """A .xlsx or a .csv. Kobo's default puts labels for the names of questions and choices."""
        rows = []
        for number, sent in enumerate(submissions, 1):
            row = {}
            for question in self.questions:
                title, answer = (labels and question["label"]) or question["name"], sent.get(question["name"], "")
                listed = question["type"].partition(" ")[2]
                row[title] = self.choices[listed]["label"][answer] if labels and listed and answer else answer
                if question["type"] == "geopoint":
                    parts = (f"_{title}_{part}" for part in ("latitude", "longitude", "altitude", "precision"))
                    row |= dict(zip(parts, answer.split() or [""] * 4))
            own = {"_id": 9000 + number, "_uuid": f"u{number}", "_status": "submitted_via_web", "_index": number}
            rows.append(row | dict.fromkeys(_KOBO, "") | own)
        table = pd.DataFrame(rows, dtype=object)
        if str(path).endswith(".xlsx"):
            table.to_excel(path, index=False, engine="xlsxwriter")
        else:
            table.to_csv(path, index=False, sep=";", quoting=1)
        return path

    def _value(self, formula, sent, own=None):
        """Enough of XPath for our forms."""
        code = re.sub(r"instance\('(\w+)'\)/root/item\[name = (.*)\]/(\w+)", r"float(choices['\1']['\3'][\2])", formula)
        code = re.sub(r"\$\{(\w+)\}", r"sent.get('\1', '' if '\1' in ('position', 'status') else nan)", code)
        code = re.sub(r"(?<![\w'\])])\.(?= )", "own", code).replace(" = ", " == ").replace(" div ", " / ")
        known = vars(math) | {"sent": sent, "own": own, "choices": self.choices, "number": float, "pi": lambda: math.pi}
        known |= {"concat": lambda *parts: "".join(parts), "selected_at": lambda text, at: text.split()[at]}
        return eval(code.replace("selected-at", "selected_at"), known | {"today": lambda: str(datetime.date.max)})


def visit(form, plot, cut=None, north=0.0, **answers):
    """A submission from ``north`` metres beside the spot."""
    usual = {"enumerator": "Team 1", "date": "2026-04-08", "status": "cut", "plot": plot, "cut": cut, "plot_size": 25.0}
    if "spots" in form.choices:
        spot = form.choices["spots"].loc[plot + (f".{cut}" if cut else "")]
        usual["position"] = f"{float(spot['lat']) + north / 111_195:.7f} {spot['lon']} 210.0 4.5"
    return form.fill(**usual | answers)
