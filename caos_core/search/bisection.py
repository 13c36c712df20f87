"""Closing the gap between a safe winner and a much better finalist that could not be accepted."""

from caos_core.domain import Integer, Real
from caos_core.search.candidate import Candidate
from caos_core.search.evaluator import Evaluator
from caos_core.search.line_search import finalist_near
from caos_core.search.race import FIRST_STAGE, Race

MAX_STEPS = 6
WORTHWHILE = 0.05  # Of the objective: the least gain for which a gap is halved.
GROWTH = 1.5


def bisect(race: Race, safe: Candidate) -> Candidate:
    """The best accepted plan on the way from `safe` to the least infeasible better finalist."""
    goals, rows = race.goals, race.rows
    least = WORTHWHILE * abs(goals.mean(rows[safe].values(), 0))
    longest = len(rows[safe])

    def gain(candidate: Candidate) -> float:
        return -goals.gap(rows[candidate], rows[safe]) if rows.get(candidate) else 0.0

    better = [candidate for candidate in rows if gain(candidate) > least]
    bold = min(better, key=lambda c: (race.check(c).on_average(), -gain(c)), default=None)
    for _ in range(MAX_STEPS):
        if bold is None or gain(bold) <= least:
            break
        middle = _halfway(race.evaluator, safe, bold)
        if middle is None or middle in (safe, bold):
            break
        if _passes(race, middle, longest) and gain(middle) > 0:
            safe = middle
        else:
            bold = middle
    return safe


def _passes(race: Race, candidate: Candidate, most: int) -> bool:
    """Replicate a plan until it is accepted, or seems unlikely to be within `most`."""
    count = FIRST_STAGE
    while race.left > 0:
        race.enter(candidate, min(count, most))
        if candidate not in race.running or not race.rows[candidate]:
            return False
        if race.is_accepted(candidate):
            return True
        if count >= most or race.check(candidate).at_the_horizon(0.0):
            return False
        count = int(GROWTH * count)
    return False


def _halfway(evaluator: Evaluator, safe: Candidate, bold: Candidate) -> Candidate | None:
    """Numbers go halfway. Other decisions stay as in `safe`."""
    domain = evaluator.model.domain
    codes, other = (domain.encode(evaluator.point(each)) for each in (safe, bold))
    numeric = [isinstance(parameter, Integer | Real) for parameter in domain.owners]
    codes[numeric] = (codes[numeric] + other[numeric]) / 2
    return finalist_near(evaluator, codes)
