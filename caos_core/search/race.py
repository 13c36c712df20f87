"""The final race: the fully sequential procedure KN of Kim and Nelson (2001).

With requirements it checks feasibility and compares at the same time, as Andradóttir and Kim (2010)
do: a finalist leaves once it is clearly infeasible, and only a feasible one can eliminate another.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import permutations

from caos_core.estimates import Estimate
from caos_core.sampling.intervals import clear_skewness, size_for_skewness
from caos_core.search.candidate import Candidate
from caos_core.search.evaluator import Evaluator
from caos_core.search.feasibility import Feasibility, Seen
from caos_core.search.goals import Row
from caos_core.search.spread import Spread, varies

ALPHA = 0.05
FIRST_STAGE = 10
MIN_STAGE = 5
STAGE_GROWTH = 0.25
MIN_FOR_FEASIBILITY = 30  # A rare miss can hide in fewer replications.
MIN_WITH_A_TAIL = 60
MIN_TO_BEAT_THE_FAVOURITE = 20
DEFAULT_INDIFFERENCE = 0.05  # In standard deviations of one replication.
MAX_PRICE_OF_PROOF = 0.1  # Of the objective, for a plan that is surer to be proved feasible.


class Race:
    """Finalists on seeds that the search never met, in at most `limit` evaluations.

    `validation` is the most replications that the winner can be given afterwards.
    """

    def __init__(
        self, evaluator: Evaluator, field: Sequence[Candidate], limit: int, validation: int
    ) -> None:
        self.evaluator, self.goals, self.limit = evaluator, evaluator.goals, limit
        self.rows: dict[Candidate, dict[int, Row]] = {candidate: {} for candidate in field}
        self.running = list(field)
        self.finished = len(field) == 1
        """Whether the procedure ran to its end."""
        self.is_skewed = False
        """Whether the differences were too far from normal for its guarantee."""
        self.horizon = max(limit // 4, FIRST_STAGE)
        """The most replications that the feasibility of one finalist is worth."""
        self.trusts_the_search = False
        """Whether the search's samples count in the feasibility check."""
        self.favourite: Candidate | None = None
        """An optimiser's recommendation. It rests on many evaluations, so luck must not beat it."""
        self._validation = validation
        self._tried = dict.fromkeys(field, 0)
        self._failed: set[Candidate] = set()
        self._checks: dict[Candidate, Feasibility] = {}
        self._spread = Spread(evaluator, (c.rows.values() for c in evaluator.candidates.values()))
        self._seen = [
            Seen(self._spread.reach(j), self._spread.tail_reach(j), self._spread.skewness(j) > 0)
            for j in self.goals.requirement_columns
        ]

    @property
    def left(self) -> int:
        return min(self.limit - self.evaluator.counts["race"], self.evaluator.remaining)

    def run(self, indifference: float | None) -> list[Candidate]:
        """The finalists that did not fail, best first.

        With an `indifference` only the race's own replications count, as the guarantee assumes.
        Without, the search's count too, so that a few cannot overrule many.
        """
        field = self.running
        if len(field) == 1 or self.left < 2 * len(field):
            return field
        wanted = size_for_skewness(self._spread.skewness(0))
        first = max(FIRST_STAGE, min(wanted, self.left // (2 * len(field))))
        self.sample(dict.fromkeys(field, first))
        if min(len(self.rows[candidate]) for candidate in self.running) < 2:
            return self.running
        pooled = indifference is None
        delta = indifference or self._default_indifference()
        closes = self._closing_counts(delta)
        while True:
            judges = list(filter(self.is_accepted, self.running))
            kept = [
                c
                for c in self.running
                if not self.check(c).at_best()
                and not any(self._loses(c, judge, closes, delta, pooled) for judge in judges)
            ]
            self.running = kept or self._ranked(self.running, pooled)[:1]
            active = self._undecided(closes)
            self.finished = not active
            if not active or not self.sample({c: self._next_count(c) for c in active}):
                break
        ranked = self.ranked(pooled)
        self.is_skewed = any(self._too_skewed(other, ranked[0]) for other in ranked[1:])
        return ranked

    def ranked(self, pooled: bool) -> list[Candidate]:
        """The finalists that have raced and did not fail, best first."""
        field = [candidate for candidate in self.rows if candidate not in self._failed]
        leader = self._ranked(self.running, pooled)[:1]
        # An elimination stands only while the plan that is left is likely feasible.
        leader = [candidate for candidate in leader if not self.check(candidate).at_worst()]
        return list(dict.fromkeys([*leader, *self._ranked(field, pooled)]))

    def sample(self, counts: Mapping[Candidate, int]) -> bool:
        """Replicate up to these counts, within the limit. Returns whether anything was run."""
        requests = [(c, r) for c, count in counts.items() for r in range(self._tried[c], count)]
        requests.sort(key=lambda request: request[1])
        requests = requests[: max(0, self.left)]
        attempts = self.evaluator.run("race", requests)
        for (candidate, number), attempt in zip(requests, attempts, strict=True):
            self._tried[candidate] = number + 1
            if attempt and attempt.outcome:
                self.rows[candidate][number] = self.goals.row(attempt.outcome.metrics)
        self._look_for_tails()
        # Whoever fails on a seed on which another works leaves, unless everybody does.
        failed = {
            candidate
            for (candidate, number), attempt in zip(requests, attempts, strict=True)
            if attempt and attempt.error and any(number in rows for rows in self.rows.values())
        }
        if sound := [candidate for candidate in self.running if candidate not in failed]:
            self.running = sound
            self._failed |= failed
        return bool(requests)

    def enter(self, candidate: Candidate, count: int) -> None:
        """Replicate a plan that is new to the race, or has left it."""
        if candidate.failed or candidate in self._failed:
            return
        self.rows.setdefault(candidate, {})
        self._tried.setdefault(candidate, 0)
        self.running = list(dict.fromkeys([*self.running, candidate]))
        self.sample({candidate: count})

    def best_by_differences(self, leader: Candidate) -> Candidate | None:
        """The best finalist that seems feasible by its paired differences from a well-measured one.

        On common seeds, the luck of a first stage moves all finalists' levels together.
        """
        gap, theirs, columns = self.goals.gap, self.rows[leader], self.goals.requirement_columns
        feasible = [
            candidate
            for candidate, rows in self.rows.items()
            if 0 < len(rows) < len(theirs)
            and not self.check(leader).if_shifted([gap(rows, theirs, j) for j in columns])
        ]
        return min(feasible, key=lambda c: gap(self.rows[c], theirs), default=None)

    def safest(self) -> Candidate:
        """The finalist with the most room within its tightest requirement."""
        raced = [c for c in self.rows if self.rows[c] and c not in self._failed]
        return min(raced, key=lambda c: self.check(c).worst_shortfall, default=self.running[0])

    def all_rows(self, candidate: Candidate) -> dict[int, Row]:
        """The race's replications and, under negative numbers, the search's."""
        searched = {-1 - number: row for number, row in candidate.rows.items()}
        return searched | self.rows.get(candidate, {})

    def check(self, candidate: Candidate) -> Feasibility:
        if candidate not in self._checks:
            rows = self.rows[candidate]
            rows = self.all_rows(candidate) if self.trusts_the_search or not rows else rows
            self._checks[candidate] = Feasibility(
                self.evaluator,
                rows.values(),
                self._seen,
                self.horizon,
                self._validation,
            )
        return self._checks[candidate]

    def is_accepted(self, candidate: Candidate) -> bool:
        if not self.goals.requirements:
            return True
        least = MIN_WITH_A_TAIL if any(seen.tail for seen in self._seen) else MIN_FOR_FEASIBILITY
        enough = len(self.rows[candidate]) >= min(least, self.horizon)
        return enough and not self.check(candidate).when_validated()

    def _look_for_tails(self) -> None:
        """A rare large value in one finalist's sample may be missing from another's."""
        spread = Spread(self.evaluator, (rows.values() for rows in self.rows.values()))
        self._seen = [
            Seen(
                max(seen.reach, spread.reach(j)),
                max(seen.tail_reach, spread.tail_reach(j)),
                seen.tail or spread.skewness(j) > 0,
                spread.deviation(j),
            )
            for j, seen in zip(self.goals.requirement_columns, self._seen, strict=True)
        ]
        self._checks.clear()

    def _default_indifference(self) -> float:
        samples = [self.goals.values(self.rows[c].values(), 0) for c in self.running]
        estimates = sorted(map(Estimate.of, samples), key=lambda estimate: estimate.mean)
        deviations = [(e.standard_error or 0.0) * math.sqrt(e.replications) for e in estimates]
        return DEFAULT_INDIFFERENCE * (deviations[0] or max(deviations)) or 1.0

    def _closing_counts(self, delta: float) -> dict[tuple[Candidate, Candidate], float]:
        """For each pair, the count at which KN's triangular region closes."""
        count = min(len(self.rows[candidate]) for candidate in self.running)
        rivals = len(self.rows) - 1
        h_squared = ((2 * ALPHA / rivals) ** (-2 / (count - 1)) - 1) * (count - 1)
        closes = {}
        for a, b in permutations(self.running, 2):
            gaps = self.goals.gaps(self.rows[a], self.rows[b], 0) or [0.0]
            error = (Estimate.of(gaps).standard_error or 0.0) / delta
            closes[a, b] = h_squared * error * error * len(gaps)
        return closes

    def _loses(
        self,
        candidate: Candidate,
        judge: Candidate,
        closes: Mapping[tuple[Candidate, Candidate], float],
        delta: float,
        pooled: bool,
    ) -> bool:
        if candidate is judge:
            return False
        gaps = self.goals.gaps(self.rows[candidate], self.rows[judge], 0)
        if sum(gaps) <= max(0.0, delta / 2 * (closes[candidate, judge] - len(gaps))):
            return False
        return not pooled or self.goals.gap(self.all_rows(candidate), self.all_rows(judge)) > 0

    def _undecided(self, closes: Mapping[tuple[Candidate, Candidate], float]) -> list[Candidate]:
        """Those whose next replications can change the winner."""
        accepted = list(filter(self.is_accepted, self.running))
        unsure = [c for c in self.running if c not in accepted and self._tried[c] < self.horizon]
        unsure = self._by_objective(unsure, pooled=True)
        checked = [
            # The best that may yet be accepted, and the best that will be if its mean stays.
            *[c for c in unsure if not self.check(c).at_the_horizon(1.0)][:1],
            *[c for c in unsure if not self.check(c).at_the_horizon(-0.5)][:1],
        ]
        if not accepted and len(self.running) > 1:
            checked += sorted(unsure, key=lambda c: self.check(c).when_validated())[:1]
        contending = list(dict.fromkeys([*accepted, *checked]))
        compared = [
            a
            for a in accepted
            if any(a is not b and self._tried[a] < closes[a, b] for b in contending)
        ]
        return list(dict.fromkeys([*compared, *checked]))

    def _next_count(self, candidate: Candidate) -> int:
        tried = self._tried[candidate]
        return tried + max(MIN_STAGE, int(STAGE_GROWTH * tried))

    def _by_objective(self, field: Sequence[Candidate], pooled: bool) -> list[Candidate]:
        rows = {c: self.all_rows(c) if pooled else self.rows[c] for c in field}
        longest = max(rows.values(), key=len, default={})
        field = sorted(field, key=lambda candidate: self.goals.gap(rows[candidate], longest))
        if pooled and self.favourite in field:
            field.sort(key=self._against_the_favourite)
        return field

    def _against_the_favourite(self, candidate: Candidate) -> int:
        """-1 for one that clearly beats it in the race, 0 for itself, and 1 for the others."""
        assert self.favourite is not None
        if candidate is self.favourite:
            return 0
        theirs = self.rows[self.favourite]
        gaps = self.goals.gaps(self.rows[candidate], theirs, 0)
        if len(gaps) < 2:
            return 1
        gap, level = Estimate.of(gaps), Estimate.of(self.goals.values(theirs.values(), 0))
        # A few skewed differences can all point the wrong way, so they must be large as well.
        least = 0.0 if len(gaps) >= MIN_TO_BEAT_THE_FAVOURITE else level.half_width or 0.0
        return -1 if -gap.mean > max(least, 1.25 * (gap.half_width or 0.0)) else 1

    def _ranked(self, field: Sequence[Candidate], pooled: bool) -> list[Candidate]:
        """Those that are likely feasible by their objective, and then the others."""
        field = self._by_objective([c for c in field if self.rows[c]], pooled)
        likely = [c for c in field if not self.check(c).at_worst()]
        provable = [c for c in likely if not self.check(c).when_validated(1.0)]
        if provable:
            level = abs(self.goals.mean(self.rows[provable[0]].values(), 0))
            price = self.goals.gap(self.rows[provable[0]], self.rows[likely[0]])
            if price <= MAX_PRICE_OF_PROOF * level:
                likely = list(dict.fromkeys([provable[0], *likely]))
        others = [candidate for candidate in field if candidate not in likely]
        others.sort(key=lambda c: (self.check(c).on_average() > 0, self.check(c).at_worst()))
        return likely + others

    def _too_skewed(self, other: Candidate, winner: Candidate) -> bool:
        gaps = self.goals.gaps(self.all_rows(other), self.all_rows(winner), 0)
        count = len(self.rows[other])
        return bool(gaps) and varies(gaps) and size_for_skewness(clear_skewness(gaps)) > count
