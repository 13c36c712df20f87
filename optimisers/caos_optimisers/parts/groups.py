"""What each group's settings cost it, gathered from plans in which all groups try something."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from caos_core import Result
from caos_optimisers.parts.layout import Codes, Layout

Table = NDArray[np.float64]
"""A row for each plan, and a column for each group."""


class Groups:
    """The groups that have a share of the objective and something to decide."""

    def __init__(self, layout: Layout, result: Result) -> None:
        self.domain = layout.domain
        shares = np.empty(0) if result.shares is None else result.shares[0]
        members = [layout.indices(names) for names in self.domain.groups.values()]
        self.columns = [c for c in np.flatnonzero(np.isfinite(shares)) if len(members[c])]
        self.sizes = np.array([len(members[c]) for c in self.columns], dtype=np.intp)
        self.indices = np.array([i for c in self.columns for i in members[c]], dtype=np.intp)
        """Their parameters, group after group."""
        self.owner = np.repeat(np.arange(len(self)), self.sizes)
        """The group of each entry of `indices`."""
        self.starts = self.sizes.cumsum() - self.sizes

    def __len__(self) -> int:
        return len(self.columns)

    def plans(self, results: Sequence[Result]) -> Codes:
        return np.array([self.domain.encode(result.point) for result in results])

    def shares(self, results: Sequence[Result], replications: int) -> Table:
        """Mean shares over the first seeds, as many as all have. A failure's are infinite."""
        known = {
            i: r.shares for i, r in enumerate(results) if r.shares is not None and not r.failed
        }
        common = min([replications, *map(len, known.values())])
        table = np.full((len(results), len(self)), np.inf)
        for i, shares in known.items():
            table[i] = shares[:common, self.columns].mean(axis=0)
        return np.where(np.isnan(table), np.inf, table)

    def same(self, plans: Codes, plan: Codes) -> NDArray[np.bool_]:
        """For each of `plans` and each group: whether its setting is the one in `plan`."""
        equal = plans[..., self.indices] == plan[self.indices]
        return np.asarray(np.logical_and.reduceat(equal, self.starts, axis=-1))

    def assemble(self, base: Codes, plans: Codes, rows: NDArray[np.intp]) -> Codes:
        """`base`, in which each group has its setting from its own row of `plans`."""
        plan = base.copy()
        plan[self.indices] = plans[rows[self.owner], self.indices]
        return plan

    def shortlist(self, base: Codes, plans: Codes, shares: Table, count: int) -> Codes:
        """`base`, then plans of each group's best other setting, its second best, and so on."""
        shares = np.where(self.same(plans, base), np.inf, shares)
        listed = [base]
        for _ in range(count - 1):
            listed.append(self.assemble(base, plans, shares.argmin(axis=0)))
            shares[self.same(plans, listed[-1])] = np.inf
        return np.array(listed)
