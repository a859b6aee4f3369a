"""`report.html`: a result and its plots, in one file that works offline."""
