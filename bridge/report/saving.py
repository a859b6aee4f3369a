"""Write a result's or a verification's folder, with its report."""

from pathlib import Path

from bridge.files import write_text
from bridge.report.page import write_report
from bridge.results.files import claim_report
from bridge.results.result import Result
from bridge.results.store import write_result
from bridge.results.verification import Verification


def save_with_report(found: Result | Verification, folder: Path, force: bool) -> None:
    """`Result.save` and `Verification.save` lie below the report, and reach this by `bridge`."""
    if isinstance(found, Verification):
        claim_report(folder, force)
        write_text(folder / "verification.json", found.to_json() + "\n")
        found = found.result
    else:
        write_result(found, folder, force)
    write_report(found, folder / "report.html")
