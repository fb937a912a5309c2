"""Where the stations allow a scatterer to be sought, and what they leave ambiguous."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from seisflow.core.errors import InputError
from seisflow.core.types import Array

#: Stations this near to one straight line or plane, as a share of their extent, lie on it.
#: A smaller departure changes the times too little to tell one side from the other.
_STRAIGHT = 0.003
#: Grid points, which bounds the time of a stack. A wider search gets a coarser grid.
_MOST_CELLS = 400_000


def _step(lengths: Array, wavelength: float) -> float:
    """A quarter of a wavelength, unless a box of these lengths would have too many points."""
    return max(wavelength / 4, (np.prod(lengths) / _MOST_CELLS) ** (1 / len(lengths)))


@dataclass(frozen=True)
class Space:
    """Where a scatterer may lie: `origin` plus any mix of the rows of `axes`, z being depth.

    If `one_sided`, the last coordinate is taken as positive, since the data cannot tell its sign.
    Where the ground is uneven it is taken as below the stations in `ground` instead.
    `ambiguity` says what else would fit as well.
    """

    origin: Array
    axes: Array
    size: float
    one_sided: bool = False
    ambiguity: str = ""
    ground: Array | None = None

    @classmethod
    def around(cls, points: Array, buried: bool) -> Space:
        """The plane that fits these stations best, and if `buried` what lies under it."""
        origin = points.mean(axis=0)
        flat = (points - origin)[:, :2]
        depths = points[:, 2] - origin[2]
        east, north = np.linalg.svd(flat, full_matrices=False)[2][0]
        level = np.array([[east, north], [-north, east]])
        level *= np.sign(east if abs(east) > 1e-6 else north)
        on_map = flat @ level.T
        size = float(np.ptp(on_map[:, 0]))
        if not size:
            raise InputError("the receivers are all at one position")
        straight = bool(np.abs(on_map[:, 1]).max() <= _STRAIGHT * size)
        slopes = np.linalg.lstsq(on_map * [1, not straight], depths, rcond=None)[0]
        along, side = np.column_stack([level, slopes])
        along /= np.linalg.norm(along)
        down = np.cross(along, side) / np.linalg.norm(np.cross(along, side))
        side = np.cross(down, along)
        uneven = buried and np.abs((points - origin) @ down).max() > _STRAIGHT * size
        ground = points if uneven else None
        if not straight:
            return cls(
                origin, np.array([along, side, down][: 2 + buried]), size, buried, "", ground
            )
        ambiguity = "side or depth" if buried else "left or right"
        return cls(
            origin, np.array([along, down if buried else side]), size, True, ambiguity, ground
        )

    def _surface(self, points: Array) -> Array:
        """The last coordinate of the station nearest to each point, in the plane."""
        if self.ground is None:
            return np.zeros(len(points))
        from scipy.spatial import KDTree

        stations = (self.ground - self.origin) @ self.axes.T
        return stations[KDTree(stations[:, :-1]).query(points[:, :-1])[1], -1]

    def excludes(self, position: Array) -> bool:
        point = (position - self.origin) @ self.axes.T
        return self.one_sided and bool(point[-1] < self._surface(point[None])[0])

    def mirrored(self, position: Array) -> Array:
        point = (position - self.origin) @ self.axes.T
        return position - 2 * (point[-1] - self._surface(point[None])[0]) * self.axes[-1]

    def facing(self, box: Array) -> Space:
        """With the side of a straight line that the middle of the `box` (3, 2) is on."""
        if self.ambiguity == "left or right" and self.excludes(box.mean(axis=1)):
            return replace(self, axes=self.axes * [[1], [-1]])
        return self

    def spans(self, box: Array) -> Array:
        """The least and greatest coordinate of a box (3, 2) along each axis."""
        corners = (np.array(list(product(*box))) - self.origin) @ self.axes.T
        return np.column_stack([corners.min(axis=0), corners.max(axis=0)])

    def search_grid(self, stations: Array, wavelength: float, one_line: bool) -> Array:
        """Points a quarter of a wavelength apart, around the stations and well to their sides."""
        extent = np.abs((stations - self.origin) @ self.axes.T).max(axis=0)
        aperture = extent + 0.1 * self.size
        if one_line:
            aperture[0] += 0.4 * self.size
        aperture[1:] = np.maximum(aperture[1:], 0.6 * self.size)
        return self.grid(aperture, _step(2 * aperture, wavelength))

    def box_grid(self, box: Array, wavelength: float) -> Array:
        """Such points in a box (3, 2). Raises InputError if it is too large, or holds none."""
        lengths = np.ptp(self.spans(box), axis=1)
        step = max(_step(lengths, wavelength), lengths.max() / _MOST_CELLS**0.5)
        if step > wavelength:
            raise InputError("the box is too many wavelengths across to search; make it smaller")
        grid = self.grid_in(box, step)
        if not len(grid):
            raise InputError(
                "the box holds no point that these stations can locate; "
                "give it in metres, with the line inside it if the search is under one line"
            )
        return grid

    def grid_in(self, box: Array, step: float) -> Array:
        """Points `step` apart, within the box's limits (3, 2) of x, y and depth."""
        spans = [np.arange(low, high + step / 2, step) for low, high in self.spans(box)]
        points = np.stack(np.meshgrid(*spans, indexing="ij"), axis=-1).reshape(-1, len(spans))
        if self.one_sided:
            points = points[points[:, -1] > self._surface(points)]
        points = self.origin + points @ self.axes
        inside = (points >= box[:, 0] - step / 2) & (points <= box[:, 1] + step / 2)
        return points[inside[:, : 2 + bool(np.ptp(box[2]))].all(axis=1)]

    def grid(self, reach: Array, step: float) -> Array:
        """Points `step` apart, within an aperture of `reach` metres each way along each axis."""
        spans = [np.arange(-far, far + step / 2, step) for far in reach]
        if self.one_sided:
            spans[-1] = np.arange(step / 2, reach[-1] + step, step)
        points = np.stack(np.meshgrid(*spans, indexing="ij"), axis=-1).reshape(-1, len(spans))
        points[:, -1] += self._surface(points)
        return self.origin + points @ self.axes
