"""Response surfaces: a local quadratic model of every share, all fitted to the same simulations.

One replication is too noisy to compare two settings of a group. A regression on all the plans
nearby, each batch of them on a new seed, averages that noise out, and cannot fit any one seed.
"""

from collections import deque
from copy import copy
from dataclasses import fields
from typing import NamedTuple

import numpy as np

from caos_optimisers.blockwise import regression
from caos_optimisers.blockwise.bounds import cheapest
from caos_optimisers.blockwise.dependence import Clustering, Dependence
from caos_optimisers.blockwise.externalities import external_slopes
from caos_optimisers.blockwise.regression import TINY, Floats, Quadratics
from caos_optimisers.parts.layout import Codes, Indices, Layout

FIRST_RADIUS = 0.06  # Of a decision's range.
MAX_RADIUS = 0.2
MIN_RADIUS = 0.75  # In levels. A third of the plans then have another level than the centre.
BANDWIDTH = 0.8  # In radii: the standard deviation of the Gaussian that weights the plans.
RISE = 0.55  # Standard deviations of the noise by which a share should curve within a radius.
SHARED_RISE = 1.0
MAX_RESIZING = 1.5
RESIZING_EXPONENT = 0.33
CANDIDATES = 24
ANSWERED = 12  # The settings of the shared decisions that the groups answer in one step.
MARGIN = 3.0  # Standard errors by which a group's bound must hold.
MAX_SEEDS_FOR_MARGIN = 30
MAX_PLANS = 1_500
MAX_CELLS = 4_000_000  # Plans times shares.
CHUNK = 60_000  # Plans times shares in one piece of work, which then stays in the cache.


class Batch(NamedTuple):
    """Plans on one seed. The first axis is the shares, and the second the plans."""

    inputs: Floats
    responses: Floats
    """The share, and then the group's slack in each requirement on groups."""
    valid: np.ndarray


class Surfaces:
    """Each decision has a `centre`, and a `radius` within which the plans vary it."""

    def __init__(
        self,
        layout: Layout,
        dependence: Dependence,
        start: Codes,
        bounds: Indices,
        rng: np.random.Generator,
    ) -> None:
        self.layout, self.dependence, self.rng = layout, dependence, rng
        # One more entry, which never moves, serves the padding in `dependence`.
        self._top, self._discrete = np.append(layout.top, 0), np.append(layout.discrete, True)
        self._centre = np.append(start, 0)
        self._varied = np.isin(np.arange(len(self._top)), dependence.inputs) & (self._top > 0)
        self._min_radius = np.where(self._discrete, MIN_RADIUS, 1e-9)
        self._radius = np.maximum(FIRST_RADIUS * self._top, self._min_radius)
        roles = [parameter.role or "" for parameter in layout.domain]
        numbers = np.unique([*roles, ""], return_inverse=True)[1][dependence.own]
        self._roles = np.hstack([numbers, -1 - numbers])  # Of the inputs, then of their squares.
        self._own = dependence.own.shape[1]
        self.noise = np.zeros(dependence.count)
        """The standard deviation of each share's residuals in the latest fit."""
        self.prices = np.zeros((dependence.count, len(bounds)))
        """For each share and requirement, the cost of one more unit of slack at the centre."""
        self.batches: deque[Batch] = deque()
        self.bounds = np.pad(bounds[:, dependence.columns], ((0, 0), (0, 1)), constant_values=-1)
        """For each requirement on groups and each share, the number of its bound, or -1."""

    @property
    def centre(self) -> Codes:
        """The best plan according to the models. It may be changed in place."""
        return self._centre[:-1]

    def design(self, count: int) -> Codes:
        """A Latin hypercube of plans around the centre."""
        steps = self._steps((len(self._centre), count)).T * self._varied
        return self._moved(np.arange(len(self._centre)), steps)[:, :-1]

    def observe(self, plans: Codes, responses: Floats) -> None:
        """Take plans on one seed, with `responses` for each plan and share. NaN is unknown."""
        inputs = np.pad(plans, ((0, 0), (0, 1)))[:, self.dependence.inputs].swapaxes(0, 1)
        responses = responses.swapaxes(0, 1)
        valid = np.isfinite(responses[..., 0])
        self.batches.append(Batch(inputs, np.nan_to_num(responses, posinf=0, neginf=0), valid))
        while len(self.batches) * len(plans) > min(MAX_PLANS, MAX_CELLS / len(inputs)):
            self.batches.popleft()

    def started_anew(self, plan: Codes) -> "Surfaces":
        """Surfaces around `plan` with the same radii, and no plans yet."""
        surfaces = copy(self)
        surfaces._centre, surfaces._radius = np.append(plan, 0), self._radius.copy()
        surfaces.batches = deque()
        return surfaces

    def jump(self, plan: Codes) -> None:
        """Move the centre to `plan`. The radii of what changes start small again."""
        changed = np.append(plan != self.centre, False)
        small = np.maximum(np.minimum(self._radius, FIRST_RADIUS / 8 * self._top), self._min_radius)
        self._radius[changed] = small[changed]
        self.centre[:] = plan

    def step(self) -> None:
        """Fit the models, move the centre to their minimum within reach, and adapt the radii."""
        dependence, own = self.dependence, self._own
        size = max(1, CHUNK // (len(self.batches) * self.batches[0].valid.shape[1]))
        chunks = [slice(first, first + size) for first in range(0, dependence.count, size)]
        steps = self._candidates()
        fitted, corrections, spread, residuals = self._fit(chunks, steps)

        self.noise = np.asarray(fitted.noise[:, 0], dtype=np.float64)
        prices = self._shadow_prices(fitted)
        self.prices = np.asarray(-prices[:, 1:], dtype=np.float64)
        weighted = np.einsum("rny,ry->rn", residuals, prices)
        noise = np.sqrt(((fitted.noise * prices) ** 2).sum(axis=1))
        slopes = external_slopes(dependence, spread, weighted, noise, self._roles)
        corrections[..., 0] += np.einsum("rki,ri->rk", _with_squares(steps[..., :own]), slopes)
        errors = fitted.level_spread / np.sqrt(fitted.seeds.clip(1, MAX_SEEDS_FOR_MARGIN))[:, None]
        errors = MARGIN * errors[:, 1:]

        first = own
        for clustering in dependence.clusterings:
            if width := clustering.shared.shape[1]:
                columns = slice(first, first + width)
                steps[..., columns] = self._shared_step(
                    clustering, columns, fitted, steps, corrections, errors
                )[:, np.newaxis]
                first += width
        chosen, _ = cheapest(fitted.predict(steps) + corrections, errors, self.bounds)
        step = steps[np.arange(len(steps)), chosen]
        inputs = dependence.inputs
        moved = self._moved(inputs, step)
        self._resize(fitted, prices, noise, step)
        self._centre[inputs] = moved

    def _steps(self, shape: tuple[int, ...]) -> Floats:
        """Numbers from -1 to 1, stratified along the last axis."""
        strata = self.rng.permuted(np.broadcast_to(np.arange(shape[-1]), shape), axis=-1)
        return np.asarray(2 * (strata + self.rng.random(shape)) / shape[-1] - 1)

    def _moved(self, indices: Indices, steps: Floats) -> Codes:
        """The codes of some decisions after steps in radii, reflected at the ends of the range."""
        top = self._top[indices]
        codes = top - np.abs(top - np.abs(self._centre[indices] + steps * self._radius[indices]))
        return np.asarray(np.where(self._discrete[indices], np.rint(codes), codes).clip(0, top))

    def _reachable(self, indices: Indices, count: int) -> Floats:
        """Steps from the centre to settings of each row of `indices`. The first is no step."""
        lengths = np.geomspace(0.5, 1, count)[:, np.newaxis]
        indices = indices[:, np.newaxis]
        reach = np.maximum(lengths, self._discrete[indices] * 1.4 / self._radius[indices])
        steps = self._steps((len(indices), indices.shape[2], count)).swapaxes(1, 2) * reach
        steps[:, 0] = 0
        codes = (self._centre[indices] + steps * self._radius[indices]).clip(0, self._top[indices])
        codes = np.where(self._discrete[indices], np.rint(codes), codes)
        return np.asarray((codes - self._centre[indices]) / self._radius[indices])

    def _candidates(self) -> Floats:
        """For each share, steps of its own decisions, with the shared ones at the centre."""
        steps = self._reachable(self.dependence.own, CANDIDATES)
        return np.pad(steps, ((0, 0), (0, 0), (0, self.dependence.inputs.shape[1] - self._own)))

    def _fit(self, chunks: list[slice], steps: Floats) -> tuple[Quadratics, Floats, Floats, Floats]:
        pieces = [self._fit_some(rows, steps[rows]) for rows in chunks]
        models, *arrays = zip(*pieces, strict=True)
        joined = (np.concatenate([getattr(m, f.name) for m in models]) for f in fields(Quadratics))
        corrections, spread, residuals = map(np.concatenate, arrays)
        return Quadratics(*joined), corrections, spread, residuals

    def _fit_some(self, rows: slice, steps: Floats) -> tuple[Quadratics, Floats, Floats, Floats]:
        codes, responses, valid = (
            np.stack([array[rows] for array in arrays], axis=1)
            for arrays in zip(*self.batches, strict=True)
        )
        indices = self.dependence.inputs[rows, np.newaxis, np.newaxis]
        inputs = (codes - self._centre[indices]) / self._radius[indices]
        # Old plans count less, since the other groups have moved since then.
        recency = np.linspace(0, 1, len(self.batches) + 1)[1:, np.newaxis] ** 0.5
        widths = np.where(self._discrete[indices], np.maximum(1, 1.5 / self._radius[indices]), 1)
        distances = np.einsum("rspi->rsp", (inputs / widths) ** 2)
        weights = valid * recency * np.exp(-distances / (2 * BANDWIDTH**2))
        fitted = regression.fit(inputs, responses, weights)

        own = inputs[..., : self._own]
        code = self.rng.random(self._own)  # Equal settings, and no others, get equal numbers.
        settings = (steps[..., : self._own] * code).sum(axis=-1)
        corrections = regression.lack_of_fit(fitted, weights, settings, (own * code).sum(-1))
        own = _with_squares(own)
        spread = (own - regression.seed_means(own, weights)) * np.sqrt(weights)[..., np.newaxis]
        # Any mean left on a seed would add up, over thousands of groups, to a false externality.
        spread -= spread.mean(axis=2, keepdims=True)
        residuals = fitted.residuals * np.sqrt(weights)[..., np.newaxis]
        count = len(inputs)
        return (
            fitted,
            corrections,
            spread.reshape(count, -1, 2 * self._own),
            residuals.reshape(count, -1, responses.shape[-1]),
        )

    def _shadow_prices(self, fitted: Quadratics) -> Floats:
        """The weight of each response in a share's Lagrangian."""
        slopes = fitted.slopes(self._own)
        cost, slack = slopes[..., :1], slopes[..., 1:]
        prices = (cost * slack).sum(axis=1) / ((slack**2).sum(axis=1) + TINY)
        binding = fitted.level[:, 1:] < np.abs(slack).sum(axis=1) + fitted.level_spread[:, 1:]
        # A bound that groups share may bind although one of them has slack to spare.
        for column, numbers in enumerate(self.bounds):
            binding[:, column] |= np.bincount(numbers + 1)[numbers + 1] > 1
        prices = prices.clip(0) * binding * (self.bounds.T >= 0)
        return np.hstack([np.ones((len(slopes), 1)), -prices])

    def _shared_step(
        self,
        clustering: Clustering,
        columns: slice,
        fitted: Quadratics,
        steps: Floats,
        corrections: Floats,
        errors: Floats,
    ) -> Floats:
        """Each cluster's best step of its shared decisions, once its groups have answered it."""
        tried = self._reachable(clustering.shared, ANSWERED)[clustering.members]
        totals = []
        for number in range(ANSWERED):
            steps[..., columns] = tried[:, [number]]
            totals.append(cheapest(fitted.predict(steps) + corrections, errors, self.bounds)[1])
        best = clustering.sums(np.transpose(totals)).argmin(axis=1)
        return np.asarray(tried[np.arange(len(tried)), best[clustering.members]])

    def _resize(self, fitted: Quadratics, prices: Floats, noise: Floats, step: Floats) -> None:
        """Aim at radii over which the curvature stands out from the noise, and no larger."""
        inputs, size = self.dependence.inputs, len(self._top)
        curvatures = np.einsum("riy,ry->ri", fitted.curvatures(inputs.shape[1]), prices)
        rise = np.where(np.arange(inputs.shape[1]) < self._own, RISE, SHARED_RISE)
        wanted = np.bincount(inputs.ravel(), np.outer(noise, rise).ravel() ** 2, size) ** 0.5
        curvature = np.bincount(inputs.ravel(), curvatures.ravel(), size)
        factor = (wanted / np.maximum(curvature, wanted / 100 + TINY)) ** RESIZING_EXPONENT
        # A long step shows that the minimum is still some way off.
        wide = self._radius[inputs] > 1.5 * self._discrete[inputs]
        factor[inputs] = np.maximum(factor[inputs], MAX_RESIZING * np.abs(step) * wide)
        radius = self._radius * factor.clip(1 / MAX_RESIZING, MAX_RESIZING)
        self._radius = np.maximum(np.minimum(radius, MAX_RADIUS * self._top), self._min_radius)


def _with_squares(inputs: Floats) -> Floats:
    return np.concatenate([inputs, inputs**2], axis=-1)
