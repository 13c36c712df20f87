"""After the search: choose on new seeds, then measure on seeds that chose nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, zip_longest

from caos_core.estimates import Estimate, t_quantile
from caos_core.interfaces.measurement import Measurement
from caos_core.runs.budgets import Allowance
from caos_core.runs.result import RunnerUp
from caos_core.sampling.intervals import TAIL
from caos_core.sampling.summary import differences
from caos_core.search import pareto
from caos_core.search.bisection import bisect
from caos_core.search.candidate import Candidate
from caos_core.search.finalists import contenders
from caos_core.search.line_search import plans_along_the_slope
from caos_core.search.loop import Search
from caos_core.search.race import FIRST_STAGE, Race
from caos_core.search.validation import Validator

MIN_FINALISTS = 3
MAX_FINALISTS = 8
MAX_FINALISTS_WITH_REQUIREMENTS = 16
EARLIER_INCUMBENTS = 2  # Of seeds that an optimiser has left behind.
MAX_RUNNERS_UP = 3
PILOT = 150  # Seeds that the winner meets before its validation is sized.
KEPT_ROOM = 0.1  # Standard deviations, for the error of a step towards a bound.
MANY_SHARES = 100
MAX_NOISY_FRONT = 30
MAX_EXACT_FRONT = 200


@dataclass
class Selection:
    winner: Candidate
    race: Race | None = None
    runners_up: list[RunnerUp] = field(default_factory=list)
    front: list[Measurement] = field(default_factory=list)


def select_best(
    search: Search,
    validator: Validator,
    allowance: Allowance,
    indifference: float | None,
    start: Candidate | None,
) -> Selection:
    evaluator = search.evaluator
    if not evaluator.model.random:
        return _select_exact(search, validator)
    recommended = None
    if (key := search.recommended()) is not None:
        recommended = evaluator.candidate(key, search.optimiser.name)
    order = _finalists(search, allowance, recommended)
    limit = max(allowance.race, min(FIRST_STAGE * len(order), allowance.max_race))
    race = Race(evaluator, order, limit, allowance.max_validation)
    race.trusts_the_search = search.stopped == "exhausted"
    race.favourite = None if race.trusts_the_search else recommended
    if indifference:
        race.limit = allowance.max_race
    order = race.run(indifference) or order
    # A sum of many shares is close to normal, and costly to simulate on new seeds.
    if not any(c.shares is not None and c.shares.shape[1] >= MANY_SHARES for c in order):
        order = _pilot(race, order[0], allowance, pooled=indifference is None) or order
    validator.earlier = {c: race.all_rows(c).values() for c in race.rows}
    winner = _first_sound(order, validator)
    validator.validate([start] if start else [])
    validator.extend(winner)
    others = [c for c in order[order.index(winner) + 1 :] if race.rows[c]]
    others = [candidate for candidate in others if not race.check(candidate).at_worst()]
    return Selection(winner, race, _runners_up(winner, others, validator, allowance))


def select_front(search: Search, validator: Validator, allowance: Allowance) -> Selection:
    """The race decides who is on the front. The validation only measures them."""
    evaluator, ranking, race = search.evaluator, search.ranking, None
    columns = range(len(evaluator.goals.objectives))
    means = {c: [ranking.mean(c, j) for j in columns] for c in ranking.measured()}

    def on_front(violations: dict[Candidate, float], most: int) -> list[Candidate]:
        """The undominated among the feasible, or else among the least infeasible."""
        least = min(violations.values())
        best = [candidate for candidate, violation in violations.items() if violation == least]
        best = [best[i] for i in pareto.undominated([means[c] for c in best])]
        return [best[i] for i in pareto.spread([means[c] for c in best], most)[:most]]

    violations = {candidate: ranking.violation(candidate) for candidate in means}
    if not evaluator.model.random:
        costly = any(candidate.outcome is None for candidate in means)
        most = max(1, evaluator.remaining - 1) if costly else MAX_EXACT_FRONT
        chosen = on_front(violations, min(most, MAX_EXACT_FRONT))
    else:
        chosen = on_front(violations, min(MAX_NOISY_FRONT, max(1, allowance.max_race // 5)))
        if evaluator.goals.requirements:  # A few replications may have flattered them all.
            safest = min(chosen, key=lambda c: max(ranking.shortfalls(c, 0)))
            stepped = [*plans_along_the_slope(evaluator, safest), *contenders(ranking, 1)]
            chosen = [c for c in dict.fromkeys([*chosen, *stepped]) if not c.failed]
        limit = min(
            allowance.max_race, FIRST_STAGE * len(chosen) + allowance.race + allowance.pilot
        )
        race = Race(evaluator, chosen, limit, allowance.max_validation)
        race.sample(dict.fromkeys(chosen, FIRST_STAGE))
        # The pilot shows a long tail before any plan is accepted without it.
        race.sample({race.safest(): min(PILOT, FIRST_STAGE + allowance.pilot)})
        count = FIRST_STAGE
        while count < race.horizon and (unsure := _unsure(race)):
            count += count // 2
            if not race.sample(dict.fromkeys(unsure, count)):
                break
        chosen = [candidate for candidate in chosen if candidate in means]
        if raced := [c for c in race.running if race.rows[c]]:
            longest = max((race.rows[c] for c in raced), key=len)
            means = {c: [race.goals.gap(race.rows[c], longest, j) for j in columns] for c in raced}
            violations = {c: race.check(c).when_validated(1.0) for c in raced}
            chosen = on_front(violations, MAX_NOISY_FRONT)
        validator.earlier = {c: race.all_rows(c).values() for c in race.rows}
        # A total budget may not cover every plan's validation.
        chosen = on_front(
            dict.fromkeys(chosen, 0.0),
            max(1, evaluator.remaining // min(5, validator.replications)),
        )
        validator.replications = min(validator.replications, evaluator.remaining // len(chosen))
    validator.validate(chosen)
    chosen = validator.sound(chosen)
    sure = [c for c in chosen if race and race.rows[c] and race.is_accepted(c)] or chosen
    winner = sure[pareto.compromise([means[c] for c in sure])]
    validator.repeat(winner)
    validator.extend(winner, [c for c in chosen if c is not winner])
    front = [validator.measurement(c) for c in chosen if validator.outcomes.get(c)]
    return Selection(winner, race, front=front)


def _pilot(race: Race, leader: Candidate, allowance: Allowance, pooled: bool) -> list[Candidate]:
    """See the shape of the leader's data. If its room is too small or large, try another plan."""
    evaluator = race.evaluator
    race.limit = min(evaluator.counts["race"] + allowance.pilot, allowance.max_race)
    race.sample({leader: PILOT - (0 if evaluator.goals.requirements else leader.count)})
    if evaluator.goals.requirements and race.rows[leader]:
        race.limit = min(race.limit + allowance.pilot, allowance.max_race)
        if race.check(leader).when_validated(1.0):
            safer = race.best_by_differences(leader) or race.safest()
            race.enter(safer, PILOT)
            if race.rows[safer] and race.check(safer).when_validated(1.0):
                race.limit = min(race.limit + allowance.pilot, allowance.max_race)
                race.enter(race.safest(), PILOT)
        elif pooled:
            leader = bisect(race, leader)
            if (spare := race.check(leader).spare_room()) > 2 * KEPT_ROOM:
                for plan in plans_along_the_slope(evaluator, leader, KEPT_ROOM - min(spare, 1.0)):
                    race.enter(plan, FIRST_STAGE)
            bolder = race.best_by_differences(leader)
            if bolder and race.goals.gap(race.rows[bolder], race.rows[leader]) < 0:
                race.enter(bolder, len(race.rows[leader]))
    return race.ranked(pooled)


def _unsure(race: Race) -> list[Candidate]:
    """Those that are not shown to be feasible yet, and may be."""
    raced = [candidate for candidate in race.running if race.rows[candidate]]
    return [c for c in raced if not race.is_accepted(c) and not race.check(c).at_the_horizon(1.0)]


def _finalists(
    search: Search, allowance: Allowance, recommended: Candidate | None
) -> list[Candidate]:
    evaluator = search.evaluator
    parts, incumbent = evaluator.goals.parts, search.ranking.incumbent
    if parts and recommended:  # The race knows nothing of the parts, and would favour a cheap miss.
        return [recommended]
    places = min(max(allowance.effort // 15, MIN_FINALISTS), MAX_FINALISTS)
    most = min(
        max(allowance.race // (2 * FIRST_STAGE), places + 2), MAX_FINALISTS_WITH_REQUIREMENTS
    )
    most = min(most, max(2, allowance.max_race // FIRST_STAGE))
    if evaluator.order.floor and recommended and search.stopped != "exhausted":
        places = 2  # The last batch on fresh seeds holds design points rather than rivals.
    chosen = contenders(search.ranking, min(places, most), most)
    left_behind = [c for c in search.incumbents if not (c.failed or evaluator.order.is_current(c))]
    chosen[2:2] = left_behind[: -EARLIER_INCUMBENTS - 1 : -1]
    if evaluator.goals.requirements:
        stepped = plans_along_the_slope(evaluator, recommended or chosen[0])
        chosen[1:] = filter(None, chain.from_iterable(zip_longest(stepped, chosen[1:])))
    starts = [c for c in search.starts if not evaluator.order.is_current(c)]
    chosen[:0] = [recommended] if recommended else []
    chosen[1:1] = starts[:1]
    if parts and incumbent:
        violation, field = search.ranking.violation_of_parts, [incumbent, *chosen]
        chosen = [c for c in field if c.rows and violation(c) <= violation(incumbent)]
    return [candidate for candidate in dict.fromkeys(chosen) if not candidate.failed][:most]


def _select_exact(search: Search, validator: Validator) -> Selection:
    evaluator, ranking = search.evaluator, search.ranking
    key = search.recommended()
    if key is not None and key not in evaluator.candidates and evaluator.remaining > 1:
        recommended = evaluator.candidate(key, search.optimiser.name)
        [attempt] = evaluator.run("race", [(recommended, 0)])
        if attempt and attempt.outcome:
            recommended.restart(evaluator.order.first)
            recommended.add(recommended.first, evaluator.goals.row(attempt.outcome.metrics), None)
            if parts := evaluator.goals.parts:
                recommended.slack[recommended.first] = parts.slack(attempt.outcome)
            if ranking.incumbent is None or ranking.rank(recommended) < ranking.rank(
                ranking.incumbent
            ):
                ranking.promote(recommended)
    order = contenders(ranking, MAX_FINALISTS)
    winner = _first_sound(order, validator)
    if not validator.repeatable:  # The run must be made again, so a longer validation is wasted.
        return Selection(winner)
    sign = evaluator.goals.objectives[0].sign
    runners_up = [
        RunnerUp(evaluator.point(c), Estimate(sign * (ranking.mean(c) - ranking.mean(winner))))
        for c in order[order.index(winner) + 1 :]
        if not ranking.violation(c)
    ]
    return Selection(winner, runners_up=runners_up)


def _first_sound(order: Sequence[Candidate], validator: Validator) -> Candidate:
    """The first whose validation does not fail where another's works."""
    for position, candidate in enumerate(order):
        validator.validate([candidate])
        worked = validator.outcomes[candidate]
        same_seeds = position and worked and worked.keys() == validator.outcomes[order[0]].keys()
        if same_seeds or not validator.failures(candidate):
            break
    winner = validator.sound(order)[0]
    validator.repeat(winner)
    return winner


def _runners_up(
    winner: Candidate, others: Sequence[Candidate], validator: Validator, allowance: Allowance
) -> list[RunnerUp]:
    """Compared with the winner on the validation's seeds, with intervals that hold together."""
    evaluator, objective = validator.evaluator, validator.goals.objectives[0]
    skewed = max((validator.size_for(c, 0) for c in [winner, *others[:MAX_RUNNERS_UP]]), default=0)
    count = min(max(validator.replications, skewed), validator.tried[winner])
    affordable = min(allowance.effort // 2, evaluator.remaining) // count
    if 2 * count < skewed:  # Their differences could not be trusted.
        return []
    others = others[: max(0, min(MAX_RUNNERS_UP, affordable))]
    validator.validate(others, count, details=False)
    runners_up = []
    for other in others:
        found = differences(validator.outcomes[other], validator.outcomes[winner], validator.model)
        if (gap := found.get(objective.metric)) is not None and not validator.failures(other):
            runners_up.append(RunnerUp(evaluator.point(other), _bonferroni(gap, len(others))))
    return sorted(runners_up, key=lambda other: objective.sign * other.difference.mean)


def _bonferroni(estimate: Estimate, comparisons: int) -> Estimate:
    if comparisons == 1 or estimate.interval is None or not estimate.standard_error:
        return estimate
    degrees = estimate.replications - 1
    factor = t_quantile(1 - TAIL / comparisons, degrees) / t_quantile(1 - TAIL, degrees)
    low, high = (estimate.mean + factor * (end - estimate.mean) for end in estimate.interval)
    return replace(estimate, bounds=(low, high))
