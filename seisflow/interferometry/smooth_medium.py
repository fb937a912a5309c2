"""A velocity that changes linearly across the map, and the traveltimes through it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from seisflow.core.types import Array

#: The least share of its velocity that a medium keeps, however far its gradient is followed.
_SLOWEST = 0.5


@dataclass(frozen=True)
class Medium:
    """`velocity` in m/s at `origin`, and its `gradient` along x, y and z in 1/s.

    `covariance` (4, 4) is that of the velocity and the gradient.
    """

    velocity: float
    origin: Array = field(default_factory=lambda: np.zeros(3))
    gradient: Array = field(default_factory=lambda: np.zeros(3))
    covariance: Array = field(default_factory=lambda: np.zeros((4, 4)))

    def at(self, points: Array) -> Array:
        """The velocity at each point (..., 3)."""
        linear = self.velocity + (points - self.origin) @ self.gradient
        return np.maximum(linear, _SLOWEST * self.velocity)

    def sigma_at(self, point: Array) -> float:
        """The standard deviation of the velocity at a point."""
        terms = np.append(1, point - self.origin)
        return float(np.sqrt(terms @ self.covariance @ terms))

    def times(self, starts: Array, ends: Array) -> Array:
        """Seconds between points (..., 3), along circular rays: 2 asinh(g d / 2 sqrt(v v')) / g."""
        squares = sum((starts[..., axis] - ends[..., axis]) ** 2 for axis in range(3))
        slope = np.linalg.norm(self.gradient)
        if not slope:
            return np.sqrt(squares) / self.velocity
        straight = np.sqrt(squares / self.at(starts) / self.at(ends))
        return 2 / slope * np.arcsinh(slope / 2 * straight)

    def derivatives(self, starts: Array, ends: Array) -> Array:
        """Those of `times` by the velocity and the gradient, (n, 4), along straight rays."""
        middles = (starts + ends) / 2
        terms = np.column_stack([np.ones(len(middles)), middles - self.origin])
        return -(self.times(starts, ends) / self.at(middles))[:, None] * terms

    def with_error(self, sigma: float) -> Medium:
        """With one more independent error of the velocity, of this standard deviation."""
        covariance = self.covariance.copy()
        covariance[0, 0] += sigma**2
        return replace(self, covariance=covariance)

    def with_velocity(self, velocity: float) -> Medium:
        """With another estimate of the velocity, and an error that includes the difference."""
        return replace(self.with_error(velocity - self.velocity), velocity=velocity)

    def changed(self, step: Array) -> Medium:
        """With `step` added to the velocity and the gradient."""
        velocity = float(self.velocity + step[0])
        return replace(self, velocity=velocity, gradient=self.gradient + step[1:])
