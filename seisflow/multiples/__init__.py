"""Multiples: surface-related elimination, and Marchenko isolation."""
