"""Model a diode or a varactor: the plain SPICE card, and then the search of `fet`."""
