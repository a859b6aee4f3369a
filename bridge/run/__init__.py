"""The one driver of every fit: options, limits, checkpoint, workers, Ctrl-C and resume."""
