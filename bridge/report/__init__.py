"""`report.html`: a result and its plots, in one file that works offline."""

from bridge.report.page import write_report

__all__ = ["write_report"]
