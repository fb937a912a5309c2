"""Velocities, moveout, stacking and depth."""
