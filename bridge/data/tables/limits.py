"""How much is read. Each limit is far above real use, and stops a wrong file early."""

MAX_FILE_BYTES = 500_000_000
MAX_PORTS = 100
MAX_VALUE = 1e50
"""A number this large counts as infinite, so that no product of a few can overflow."""
MAX_ROWS = 10_000_000
"""Samples (bias points times frequencies) in one table."""
MAX_MATRIX_ENTRIES = 100_000_000
"""Samples times ports squared in one table."""
MAX_CELLS = 20_000_000
"""Rows times columns, over all visible sheets of a workbook."""
MAX_UNPACKING = 200
"""How many times its own size a workbook may unpack to."""
