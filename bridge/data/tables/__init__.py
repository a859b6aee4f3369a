"""From a file's text to tables of numbers: what the formats' readers share."""
