"""A transistor in an amplifier, under one tone or two.

`defaults.default_amplifier` chooses the settings, and `sweep.simulate` gives a circuit's figures
and waveforms at them. Both may use ngspice, so they belong in a worker. As in a fit, a p-type
device is seen in a mirror, with every voltage and current reversed.
"""
