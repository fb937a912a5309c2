"""Traces, streams, geometry and errors: what every other package shares."""
