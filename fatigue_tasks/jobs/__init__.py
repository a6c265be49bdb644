"""Whole jobs, from a study file to an output folder."""
