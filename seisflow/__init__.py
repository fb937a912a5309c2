"""Seismic processing and interferometry as small commands that pass SEG-Y down a pipe."""

__version__ = "0.1.0"
