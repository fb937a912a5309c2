"""Bytes to traces and back, and the one reader for text tables."""
