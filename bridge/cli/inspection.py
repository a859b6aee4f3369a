"""`evospice inspect`."""

from typer import echo

from bridge.cli.source import Source, reads_data


@reads_data
def inspect(source: Source) -> None:
    """Say what the files hold, and warn of what would spoil a fit.

    \b
    Example: evospice inspect sweep.mdf --band 1GHz:20GHz
    """
    from bridge.data.diagnosis import diagnose
    from bridge.data.summary import harmonic_summary, summary
    from bridge.data.targets.harmonic_table import read_harmonics, split_harmonics

    ordinary, large = split_harmonics(source.data)
    if large:
        driven = read_harmonics(large)
        echo("\n".join([*driven.notes, "", *harmonic_summary(driven)]))
        if not ordinary:
            return
        echo()
    data = source.read()
    warnings = [f"Warning: {text}" for text in diagnose(data)]
    echo("\n".join([*data.notes, "", *summary(data), "", *(warnings or ["No warnings."])]))
