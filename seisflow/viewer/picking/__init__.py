"""Picking: a tool for each kind of table."""
