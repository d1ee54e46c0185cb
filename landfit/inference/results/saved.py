"""The fields that all saved results share."""

from typing import Any

from landfit.models import Assay


def saved_assay(saved: dict[str, Any]) -> Assay:
    return Assay.from_dict(saved["assay"]) if "assay" in saved else Assay()


def saved_remarks(saved: dict[str, Any]) -> dict[str, Any]:
    notes, warnings = tuple(saved["notes"]), tuple(saved["warnings"])
    return {"seed": saved["seed"], "notes": notes, "warnings": warnings}
