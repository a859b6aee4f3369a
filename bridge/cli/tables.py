"""The tables that several commands print."""

from collections.abc import Collection, Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bridge.results.plots import Check
from bridge.results.verdict import judged, tally


def table_of(
    heads: Sequence[str], rows: Iterable[Sequence[str]], left: Collection[str], title: str = ""
) -> Table:
    """left: the heads of columns that hold words. A row whose name ends in * is bold."""
    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for head in heads:
        table.add_column(head, justify="left" if head in left else "right")
    for row in rows:
        table.add_row(*row, style="bold" if row[0].endswith(" *") else None)
    return table


def print_checks(out: Console, checks: Sequence[Check]) -> None:
    """One row a check. One that is not required shows "note" where another shows "FAIL"."""
    if not checks:
        return
    verdict = judged(checks)
    out.print(f"Checks: {tally(verdict)}" if verdict.required else "Checks:")
    table = Table(box=None, show_header=False)
    table.add_column(no_wrap=True)
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for check in checks:
        table.add_row(_mark(check), check.name, check.detail)
    out.print(table, soft_wrap=False)


def _mark(check: Check) -> Text:
    if check.passed:
        return Text("pass", "green")
    if not check.ran:
        return Text("not run", "yellow")
    return Text("FAIL", "bold red") if check.required else Text("note", "yellow")
