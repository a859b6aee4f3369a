"""Measurements in the form that a fit matches, and the errors that are taken over them."""
