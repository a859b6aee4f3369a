"""The form of a circuit that a SPICE simulator evaluates fastest."""
