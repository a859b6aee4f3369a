"""The methods of Reinhold, Kralicek and Teich, "Synthesizing Passive Networks by applying Genetic
Programming and Evolution Strategies": an option, and the baseline for the default search."""
