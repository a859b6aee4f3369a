"""A fitted formula: its tree, its printed forms, its stored form and its subcircuit."""
