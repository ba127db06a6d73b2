"""A quadratic model of the objective with linear models of the constraints on measures, and its best step."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qnlang.optimize.limits import Array, Limit, PowerSum
from qnlang.optimize.region import Region

_PENALTY = 1.3
"""Times a constraint's price. Above 1 it keeps the constraint; far above, it refuses steps along a curved one."""


class Step(NamedTuple):
    point: Array
    prices: Array
    """Weights of the outputs in the Lagrangian."""
    penalties: Array
    """Weights of the outputs in the merit. The first is 0 while the constraints are out of reach."""

    def merit(self, means: Array) -> float:
        return float(self.penalties[0] * means[0] + self.penalties[1:] @ np.maximum(means[1:], 0))

    def merits(self, values: Array) -> Array:
        """Each run's part in the merit of their mean."""
        counted = values.mean(axis=0) > 0
        counted[0] = True
        return np.asarray(values @ (self.penalties * counted))


@dataclass
class LocalModel:
    point: Array
    values: Array
    """By output."""
    slopes: Array
    """By output and PARAM."""
    curvature: Array
    """Of the Lagrangian. It is positive definite."""

    def predict(self, point: Array) -> Array:
        shift = point - self.point
        values = self.values + self.slopes @ shift
        values[0] += shift @ self.curvature @ shift / 2
        return np.asarray(values)

    def carried_to(self, point: Array) -> LocalModel:
        slopes = self.slopes.copy()
        slopes[0] += self.curvature @ (point - self.point)
        return LocalModel(point, self.predict(point), slopes, self.curvature)

    def best_step(self, region: Region, reach: Array) -> Step:
        """The model's best point at most `reach` away. Meeting the constraints comes before the objective."""
        box = region.within(self.point - reach, self.point + reach)
        sizes = np.linalg.norm(self.slopes * reach * region.free, axis=1)
        sizes[sizes == 0] = 1.0
        limits = [
            Limit(PowerSum.plane(value - slope @ self.point, slope))
            for value, slope in zip(self.values[1:], self.slopes[1:], strict=True)
        ]
        nearest = self._least_violation(box, reach, sizes) if np.any(self.values[1:] > 0) else self.point
        if np.any(self.predict(nearest)[1:] > 1e-5 * sizes[1:]):
            weights = np.append(0.0, 1 / sizes[1:])
            return Step(nearest, weights * (self.values > 0), weights)
        point = self._least_objective(box.limited(limits), nearest, reach)
        gradient = self.slopes[0] + self.curvature @ (point - self.point)
        prices = box.prices(gradient, point, reach, limits) if limits else np.empty(0)
        penalties = _PENALTY * np.where(prices > 0, prices, sizes[0] / sizes[1:])
        return Step(point, np.append(1.0, prices), np.append(1.0, penalties))

    def _least_objective(self, region: Region, start: Array, reach: Array) -> Array:
        # In these units the model has about unit slope and curvature, whether the step is long or tiny.
        bends = np.diag(self.curvature)
        slope = np.abs(self.slopes[0])
        size = float(np.max(slope * np.minimum(reach, slope / bends) * region.free, initial=0))
        size += float((start - self.point) @ self.curvature @ (start - self.point))
        if not size:
            return start

        def objective(point: Array) -> tuple[float, Array]:
            shift = point - self.point
            bent = self.curvature @ shift
            return float((self.slopes[0] + bent / 2) @ shift) / size, (self.slopes[0] + bent) / size

        found = region.minimize(objective, start, np.minimum(reach, np.sqrt(size / bends)))
        return start if found is None else found

    def _least_violation(self, region: Region, reach: Array, sizes: Array) -> Array:
        def violation(point: Array) -> tuple[float, Array]:
            excess = np.maximum(self.predict(point)[1:], 0) / sizes[1:]
            return float(excess @ excess) / 2, (excess / sizes[1:]) @ self.slopes[1:]

        found = region.minimize(violation, self.point, reach)
        return self.point if found is None else found


def secant_update(curvature: Array, shift: Array, change: Array) -> Array:
    """BFGS with Powell's damping, for the gradient's change over a shift.

    BFGS alone needs a step for each PARAM. So the model is first stretched along every PARAM that has moved well,
    by how far that PARAM's own slope changed more or less than foreseen: most objectives are nearly sums over them.
    """
    measured, bent = float(shift @ change), curvature @ shift
    if not shift @ bent > 0:
        return curvature
    own = np.diag(curvature) * shift
    moved = own * shift / (own * shift + np.mean(own * shift) / 2)
    alone = np.divide(np.abs(own), np.abs(curvature) @ np.abs(shift), out=np.zeros(len(own)), where=own != 0)
    ratios = np.divide(change, bent, out=np.ones(len(own)), where=bent * shift > 0)
    stretch = np.clip(ratios, 0.2, 5) ** (moved * alone / 2)
    curvature = curvature * np.outer(stretch, stretch)
    bent = curvature @ shift
    expected = float(shift @ bent)
    if measured < 0.2 * expected:
        share = 0.8 * expected / (expected - measured)
        change = share * change + (1 - share) * bent
    return np.asarray(curvature - np.outer(bent, bent) / expected + np.outer(change, change) / (shift @ change))


def match_bends(curvature: Array, vectors: Array, bends: Array, errors: Array) -> Array:
    """The curvature, stretched along each vector toward the second derivative that was measured there."""
    modelled = np.einsum("ij,jk,ik->i", vectors, curvature, vectors)
    size = np.maximum(modelled, np.abs(bends))
    wanted = modelled + (bends - modelled) * size**2 / (size**2 + 4 * errors**2)
    wanted = np.maximum(wanted, np.maximum(errors / 2, modelled / 100))
    stretch = np.eye(len(curvature)) + vectors.T * (np.sqrt(wanted / modelled) - 1) @ np.linalg.pinv(vectors.T)
    return np.asarray(stretch.T @ curvature @ stretch)
