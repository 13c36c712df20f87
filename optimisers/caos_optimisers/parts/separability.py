"""The separability test: finding the groups whose share is a fair guide to their own decisions.

A fleet's share is what it costs, while its use shows in the shares of those it serves. Judged by
its share it would shrink to nothing, and so would the stock of a hub.
"""

import numpy as np

from caos_core import Result
from caos_optimisers.parts.groups import Groups, Table
from caos_optimisers.parts.layout import SEPARATOR, Codes, Layout
from caos_optimisers.parts.procedure import Steps

MAX_KINDS = 16  # Beyond these, rare kinds are probed together.
MAX_SUPPLIERS = 3
RARE_KIND_EFFECT = 1 / 4  # Of a kind at few places on the others' shares, relative to its own.
NEGLIGIBLE = 1 / 20  # The same for a common kind, relative to its own at the other end.
SUPPLIER_EFFECT = 1 / 50  # As the first, for a place that disturbs others far more than most.


def kinds_with_shares(layout: Layout, result: Result) -> list[list[int]]:
    """The columns of the groups with a share and a decision, gathered by the roles they have."""
    if result.shares is None:
        return []
    domain = layout.domain
    kinds: dict[frozenset[str], list[int]] = {}
    for column, names in enumerate(domain.groups.values()):
        if np.isfinite(result.shares[0, column]) and len(layout.indices(names)):
            kinds.setdefault(frozenset(domain[n].role or n for n in names), []).append(column)
    ranked = sorted(kinds.values(), key=len, reverse=True)
    rare = [column for kind in ranked[MAX_KINDS:] for column in kind]
    return ranked[:MAX_KINDS] + ([rare] if rare else [])


def separable_groups(
    layout: Layout, base: Result, rng: np.random.Generator, shared: frozenset[str] | None = None
) -> Steps[Groups]:
    """The groups that bear most of the consequences of their decisions.

    If the model names the `shared` ones, no test is needed.
    """
    kinds = kinds_with_shares(layout, base)
    if shared is not None:
        names = list(layout.domain.groups)
        return Groups(layout, [i for kind in kinds for i in kind if names[i] not in shared])
    probe = _Probe(layout, base, [column for kind in kinds for column in kind], rng)
    separable = np.ones(len(probe.groups), dtype=bool)
    if len(kinds) > 1:
        # Push each kind to both ends of its ranges. At neither may it move the others' shares much.
        pushed = np.array([np.isin(probe.groups.columns, kind) for kind in kinds])
        places = np.array([len(set(probe.places[row])) for row in pushed])
        rare = 4 * places <= places.max()
        low = yield from probe.changes(pushed, 0 * layout.top)
        high = yield from probe.changes(pushed, layout.top)
        # A kind that is near one end already changes so little there that noise would decide.
        floor = NEGLIGIBLE * np.abs(np.array([low, high]) * pushed).sum(axis=2).max(axis=0)
        for rises in (low, high):
            own, others = np.abs(rises * pushed).sum(axis=1), rises * ~pushed
            allowed = np.where(rare, RARE_KIND_EFFECT * own, np.maximum(own, floor))
            # Changes that cancel are noise, or costs that only moved between the others.
            net = np.abs(others.sum(axis=1))
            fails = (net > allowed) & (net > np.abs(others).sum(axis=1) / 2)
            separable &= ~pushed[fails].any(axis=0)
    far_end = np.where(layout.domain.encode(base.point) < layout.top / 2, layout.top, 0)
    # A supplier that is far from full may disturb nobody until it is emptied.
    for end in (far_end, layout.top - far_end):
        for _ in range(MAX_SUPPLIERS):
            if not (supplier := (yield from _supplier(probe, separable, end))).any():
                break
            separable &= ~supplier
    return Groups(layout, np.array(probe.groups.columns, dtype=np.intp)[separable].tolist())


class _Probe:
    """Plans in which some groups are at one end of their ranges, and the others as in `base`."""

    def __init__(
        self, layout: Layout, base: Result, columns: list[int], rng: np.random.Generator
    ) -> None:
        self.layout, self.base, self.rng = layout, base, rng
        self.groups = Groups(layout, columns)
        names = list(layout.domain.groups)
        self.places = np.array([names[column].partition(SEPARATOR)[0] for column in columns])

    def changes(self, pushed: np.ndarray, end: Codes) -> Steps[Table]:
        """For each row of `pushed`, how much each group's share rises."""
        domain = self.layout.domain
        codes = domain.encode(self.base.point)
        plans = [self.groups.mix(codes, end, row) for row in pushed]
        results = yield [domain.decode(plan, self.rng) for plan in plans]
        shares = self.groups.shares([self.base, *results], 1)
        return np.asarray(np.nan_to_num(shares[1:] - shares[0]))


def _supplier(probe: _Probe, among: np.ndarray, end: Codes) -> Steps[np.ndarray]:
    """The groups of one place that supplies the others, although it has the same roles as they.

    This is group testing. Each bit of a place's number puts it in one of two halves, and the half
    that disturbs the other more holds the suspect. A last plan tries the suspect alone.
    """
    nobody, places = np.zeros_like(among), probe.places
    numbers = np.full(len(places), -1)
    numbers[among] = np.unique(places[among], return_inverse=True)[1]
    if not among.any() or numbers.max() < 2:
        return nobody
    suspect, least = 0, np.inf
    for bit in range(int(numbers.max()).bit_length()):
        halves = among & ((numbers >> bit) % 2 == np.array([[0], [1]]))
        # An empty supplier lowers the shares of groups that are overstocked, so either sign counts.
        changes = np.abs((yield from probe.changes(halves, end)))
        disturbed = (changes * halves[::-1]).sum(axis=1) / halves[::-1].sum(axis=1)
        if disturbed.max() <= 2 * disturbed.min():
            return nobody
        suspect |= int(disturbed.argmax()) << bit
        least = min(least, disturbed.max())
    if not (alone := numbers == suspect).any():
        return nobody
    [changes] = np.abs((yield from probe.changes(alone[np.newaxis], end)))
    others = changes[among & ~alone]
    supplies = others.mean() > least / 2 and others.sum() > SUPPLIER_EFFECT * changes[alone].sum()
    return alone if supplies else nobody
