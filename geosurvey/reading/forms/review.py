"""What a supervisor decided about each submission."""

from dataclasses import replace

import numpy as np

from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.support.errors import counted, loose

_KOBO = (("Not Approved", "validation_status_not_approved"), ("On Hold", "validation_status_on_hold"))
_CENTRAL = (("rejected",), ("hasIssues",))
_ACCEPTED = ["", "approved", "validationstatusapproved", "edited", "received", "nostatus", "none", "null", "na", "{}"]
# For each column, the verdicts that reject a submission and those that only question it.
_VERDICTS = {
    "ReviewState": _CENTRAL,
    "__system/reviewState": _CENTRAL,
    "review_status": (("rejected",), ()),
    "_validation_status": _KOBO,
    "_submission__validation_status": _KOBO,
    "interview__status": (("65", "125", "RejectedBySupervisor", "RejectedByHeadquarters"), ()),
}
_UNANSWERED = [-999_999_999, "-999999999", "##N/A##"]
_BY_LOOSE_NAME = {loose(column): verdicts for column, verdicts in _VERDICTS.items()}


def without_unanswered(sheet: Sheet) -> Sheet:
    """Survey Solutions writes -999999999 for a question that was put but not answered."""
    if "interview__id" not in sheet.cells and "interview__key" not in sheet.cells:
        return sheet
    codes = sheet.cells.map(lambda cell: getattr(cell, "code", cell))  # in Stata and SPSS it has a label
    return replace(sheet, cells=sheet.cells.mask(codes.isin(_UNANSWERED)))


def rejected_rows(sheet: Sheet) -> np.ndarray:
    """Which rows were rejected. They, and those still in question, are reported in the sheet's warnings."""
    rejected = np.zeros(len(sheet), bool)
    for column in map(str, sheet.cells.columns):
        if loose(column) not in _BY_LOOSE_NAME:
            continue
        written = [loose(text) for text in sheet.text(column)]
        refused, doubted = (
            np.isin(written, [loose(word) for word in words]) for words in _BY_LOOSE_NAME[loose(column)]
        )
        if (refused & ~rejected).any():
            sheet.warnings.append(
                f"{sheet.name}, {sheet.rows(refused)}: {counted(int(refused.sum()), 'row')} left out, as rejected in "
                f"{column!r}."
            )
        if _BY_LOOSE_NAME[loose(column)] in (_KOBO, _CENTRAL):
            doubted |= ~refused & ~np.isin(written, _ACCEPTED)  # such as a verdict that was translated
        if doubted.any():
            sheet.warnings.append(
                f"{sheet.name}, {sheet.rows(doubted)}: marked {str(sheet.text(column)[doubted][0])!r} in {column!r}, "
                "but used. Approve or reject before you publish, or delete the rows."
            )
        rejected |= refused
    return rejected
