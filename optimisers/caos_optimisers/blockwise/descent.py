"""The search along response surfaces: plans on new seeds, a fit, a step, and so on."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from caos_core import Context, Result
from caos_optimisers.blockwise.cluster_search import ClusterSearch
from caos_optimisers.blockwise.coarse import CoarseMoves
from caos_optimisers.blockwise.dependence import Dependence
from caos_optimisers.blockwise.regression import Floats
from caos_optimisers.blockwise.rounds import levelled
from caos_optimisers.blockwise.surfaces import Surfaces
from caos_optimisers.parts.group_moves import GroupMoves
from caos_optimisers.parts.groups import Groups
from caos_optimisers.parts.layout import Codes, Layout
from caos_optimisers.parts.procedure import Procedure, Steps

FIRST_STAGE = 12  # Batches. Each later stage is longer by as many.
TRIAL = 5  # Batches that show whether the shares are too rough for a descent.
LONGEST_STAGE = 48
REFIT = 14  # A fit takes time, so it waits for one new batch in this many.
JUMP_SEEDS = 3
COMPARISON_SEEDS = 5
CLEAR = 2.5  # Standard errors.
MAX_SETBACKS = 2
MAX_ROUGHNESS = 10  # The surfaces' residuals, in standard deviations from seed to seed.
BORROW_CHANCE = 0.7
MAX_GROUP_SIZE = 8  # A batch has too few plans to fit the surface of more decisions.


def suits_descent(layout: Layout, groups: Groups, context: Context, result: Result) -> bool:
    """Under noise, with small groups of plain decisions that no constraint ties together."""
    domain = layout.domain
    ties = (len({domain[name].group for name in c.names}) for c in domain.constraints)
    bounds = result.group_bounds
    steered = bounds is not None and bounds.complete and not result.slack
    return (
        context.random
        and (steered or not context.requirements)
        and groups.sizes.max() <= MAX_GROUP_SIZE
        and not layout.unordered[groups.indices].any()
        and not any(parameter.when or parameter.shape for parameter in domain)
        and all(count == 1 for count in ties)
    )


class Descent:
    """Feeds `surfaces` with the evaluations of `owner`."""

    def __init__(
        self, owner: Procedure[Any], layout: Layout, groups: Groups, start: Codes, batch: int
    ) -> None:
        self.owner, self.layout, self.groups, self.batch = owner, layout, groups, batch
        self.moves = GroupMoves(layout, groups, owner.rng)
        best = owner.archive.best
        sharers = np.flatnonzero([] if best.shares is None else np.isfinite(best.shares[0]))
        dependence = Dependence(
            layout, groups, np.setdiff1d(sharers, groups.columns).tolist(), start
        )
        bounds = np.zeros((0, len(owner.domain.groups)), np.intp)
        if best.group_bounds:
            bounds = best.group_bounds.numbers
        self.bounded = bool(len(bounds))
        """Whether the groups have bounds to meet. A lower total is then no proof of progress."""
        self.surfaces = Surfaces(layout, dependence, start, bounds, owner.rng)
        self._coarse = CoarseMoves(self, np.setdiff1d(layout.movable, dependence.inputs))
        self._stages = self._unfitted = self._setbacks = 0
        self._roughness = 0.0
        self.confirmed = start.copy()
        """The latest plan that stood a comparison by the total."""
        self.trusted = False
        """Whether following the surfaces has been seen to pay."""

    @property
    def centre(self) -> Codes:
        """The best plan according to the surfaces."""
        return self.surfaces.centre

    @property
    def best(self) -> Codes:
        """The plan to recommend."""
        if self._coarse.before_a_trial is not None:
            return self._coarse.before_a_trial
        return self.centre if self.trusted or self.bounded else self.confirmed

    @property
    def failed(self) -> bool:
        """Whether the shares have cliffs or teeth that stand out from the noise."""
        return self._setbacks >= MAX_SETBACKS or self._roughness > MAX_ROUGHNESS

    @property
    def smooth(self) -> bool:
        """Whether the surfaces leave less of a share unexplained than a change of seed does."""
        return self._roughness < 1

    def try_out(self) -> Steps[None]:
        """Spend just enough to measure the roughness."""
        results = yield from self.owner.evaluate([self.centre], JUMP_SEEDS + 1, fresh=True)
        for _ in range(TRIAL):
            yield from self.sample()
        self._note_the_roughness(results[0])

    def run(self) -> Steps[None]:
        """One stage: steps along the surfaces, moves beyond their reach, and a check."""
        self._stages += 1
        for _ in range(min(self._stages * FIRST_STAGE, LONGEST_STAGE)):
            yield from self.sample()
        self.fit()
        yield from self._coarse.answer_a_saving((yield from self._coarse.move()))
        if self.bounded:
            return
        if self._stages % 2:
            yield from self._jump()
        alike = levelled(self.layout, self.groups, self.centre)
        if self.groups.same(alike, self.centre).mean() >= 1 / 3:
            yield from self.challenge(alike)
        yield from self._confirm()

    def give_way_to(self, search: ClusterSearch) -> Steps[None]:
        """Try a stage of `search`. If it clearly pays, it goes on until it has setbacks itself."""
        plan = self.best.copy()
        for _ in range(2):  # A stage that neither gains nor loses clearly gets a second one.
            yield from search.run(plan)
            gain = yield from self.gain(plan, over=self.best, seeds=3 * COMPARISON_SEEDS)
            if abs(gain) > CLEAR / 2:
                break
        if gain <= CLEAR / 2:
            return
        self.surfaces.jump(plan)
        self.confirmed, self.trusted, self._setbacks = plan, True, 0
        inside = np.concatenate([race.cluster.indices for race in search.races])
        self._coarse.indices = np.setdiff1d(self.layout.movable, inside)
        while self._setbacks < MAX_SETBACKS:
            yield from search.run(self.centre)
            yield from self._coarse.move()
            yield from self._confirm()

    def challenge(self, plan: Codes) -> Steps[bool]:
        """Move to `plan` if it is better than the centre on new seeds."""
        if paid := (yield from self.gain(plan, over=self.centre)) > 1:
            self.surfaces.jump(plan)
        return paid

    def _confirm(self) -> Steps[None]:
        gain = yield from self.gain(self.centre, over=self.confirmed)
        self.trusted = gain > (-CLEAR if self.trusted else CLEAR)
        if gain < -CLEAR:
            self._setbacks += 1
            self.surfaces.jump(self.confirmed)
        elif self.trusted or gain > 1:
            self.confirmed = self.centre.copy()

    def gain(self, plan: Codes, over: Codes, seeds: int = COMPARISON_SEEDS) -> Steps[float]:
        """How much lower the total of `plan` is on new seeds, in standard errors."""
        if (plan == over).all():
            return 0.0
        results = yield from self.owner.evaluate([over, plan], seeds, fresh=True)
        if len(results) < 2:
            return 0.0
        before, after = map(self.priced, results)
        if before.failed or after.failed:
            return -math.inf if after.failed else math.inf
        self._note_the_roughness(after)
        gains = [a - b for a, b in zip(before.samples, after.samples, strict=False)]
        error = np.std(gains, ddof=1) / np.sqrt(len(gains)) if len(gains) > 1 else 0.0
        return float(np.mean(gains)) / max(float(error), 1e-100)

    def _note_the_roughness(self, result: Result) -> None:
        if result.shares is not None and len(result.shares) > 2:
            noise = result.shares[:, self.groups.columns].std(axis=0, ddof=1)
            residuals = self.surfaces.noise[: len(self.groups)]
            self._roughness = float(np.median(residuals / np.maximum(noise, 1e-100)))

    def sample(self) -> Steps[None]:
        """Evaluate one batch around the centre, on a new seed."""
        surfaces, domain = self.surfaces, self.owner.domain
        results = yield from self.owner.evaluate(surfaces.design(self.batch), fresh=True)
        if len(results) == self.batch:
            plans = np.array([domain.encode(result.point) for result in results])
            surfaces.observe(plans, np.array(list(map(self._responses, results))))
            self._unfitted += 1
            if self._unfitted > len(surfaces.batches) // REFIT and len(surfaces.batches) > 1:
                self.fit()

    def fit(self) -> None:
        """Move the centre by all that has been evaluated."""
        if self._unfitted:
            self._unfitted = 0
            self.surfaces.step()
            if (domain := self.owner.domain).constraints:
                self.centre[:] = domain.encode(domain.decode(self.centre, self.owner.rng))

    def _jump(self) -> Steps[None]:
        """Let each group leave a local minimum for a distant setting that is clearly better."""
        groups, moves, centre = self.groups, self.moves, self.centre
        plans = [centre]
        while len(plans) < 2 * self.batch:
            far = moves.untried(centre, np.array(plans), short=False)
            far = moves.borrowed(far, centre, BORROW_CHANCE)
            plans.append(groups.mix(centre, far, groups.sizes > 0))
        trials = groups.trials((yield from self.owner.evaluate(plans, fresh=True)), 1)
        best = groups.best(centre, trials)
        results = yield from self.owner.evaluate([centre, best], JUMP_SEEDS, fresh=True)
        if (gains := groups.gains(results)) is not None and len(gains) > 1:
            clear = gains.mean(axis=0) > 3 * gains.std(axis=0, ddof=1)
            self.surfaces.jump(groups.mix(centre, best, clear))

    def priced(self, result: Result) -> Result:
        """The result with the groups' slack at its shadow price, in place of their violation."""
        if result.failed or not result.group_bounds:
            return result
        slack = np.nan_to_num(result.group_bounds.slack[..., self.surfaces.dependence.columns])
        worth = np.einsum("sqg,gq->s", slack, self.surfaces.prices[:-1])
        samples = tuple((np.array(result.samples) - worth).tolist())
        return replace(result, objectives=(samples[0],), violation=0.0, samples=samples)

    def _responses(self, result: Result) -> Floats:
        """For each share: its value, and then its slack in each requirement on groups."""
        dependence = self.surfaces.dependence
        responses = np.full((dependence.count, 1 + len(self.surfaces.bounds)), np.nan)
        if result.shares is not None and not result.failed:
            responses[:-1, 0] = result.shares.mean(axis=0)[dependence.columns]
            responses[-1, 0] = np.mean(result.samples) - responses[:-1, 0].sum()
            if result.group_bounds:
                responses[:-1, 1:] = result.group_bounds.slack.mean(axis=0).T[dependence.columns]
        return responses
