"""The warnings of a run: where its figures, its verdicts or its choice deserve less trust."""

from collections.abc import Iterator, Sequence

from caos_core.arguments import argument
from caos_core.estimates import Estimate
from caos_core.interfaces.goals import Requirement
from caos_core.runs.result import Verdict
from caos_core.sampling.replicate import MAX_REPLICATIONS
from caos_core.search.candidate import Candidate
from caos_core.search.selection import Selection
from caos_core.search.validation import Validator
from caos_core.text import counted

HIGH_PRICE = 0.15  # Of the objective, for preferring a plan that is surer to be feasible.


def doubts(
    validator: Validator,
    selection: Selection,
    verdicts: Sequence[Verdict],
    indifference: float | None,
) -> Iterator[str]:
    yield from _about_failures(validator, selection.winner)
    yield from _about_the_seed(validator)
    if validator.model.random:
        yield from _about_the_sample(validator, selection)
    yield from map(_about_a_verdict, (v for v in verdicts if v.status == "uncertain"))
    yield from _about_missed_equalities(verdicts)
    yield from _about_the_price_of_proof(selection)
    yield from _about_the_front(validator, selection)
    if indifference:
        yield from _about_the_guarantee(validator, selection)


def _about_failures(validator: Validator, winner: Candidate) -> Iterator[str]:
    failures = validator.evaluator.failures
    if failures.count:
        passed = (
            f", of which {failures.recovered:,} passed when tried again"
            if failures.recovered
            else ""
        )
        yield f"{counted(failures.count, 'evaluation')} failed{passed}. The first: {failures.first}"
    if failed := validator.failures(winner):
        yield (
            f"The plan failed on some seeds. Its figures leave out {failed} of "
            f"{validator.tried[winner]} replications, and may be biased."
        )


def _about_the_seed(validator: Validator) -> Iterator[str]:
    if validator.repeatable:
        return
    if validator.evaluator.model.random:
        yield (
            "The model gave two results for one plan and one seed, so some of its randomness does "
            "not come from the seed. The run cannot be repeated, and plans were not compared on "
            "common random numbers."
        )
    else:
        yield (
            "The model is declared exact, but gave two results for one plan. The search took its "
            "noise at face value, so this plan may be far from the best. Have the model take a "
            "seed and draw from it, and run again."
        )


def _about_the_sample(validator: Validator, selection: Selection) -> Iterator[str]:
    winner, goals = selection.winner, validator.goals
    count = len(validator.outcomes[winner])
    outcomes = list(validator.outcomes[winner].values())
    constant = [j for j in range(len(goals.columns)) if validator.is_constant(winner, j)]
    if len(constant) == len(goals.columns) and all(
        o.metrics == outcomes[0].metrics for o in outcomes
    ):
        yield (
            f"All {count} replications gave the same result. Either the model ignores its seed, or "
            "what varies is too rare to have shown. If nothing is random, declare the model exact."
        )
        return
    front = (len(each) for c, each in validator.outcomes.items() if selection.front)
    smallest = min(front, default=count)
    for metric, j in {column.metric: j for j, column in enumerate(goals.columns)}.items():
        if j in constant and j in goals.requirement_columns:
            yield (
                f"{metric} never varied between replications, so it is taken as fixed by the plan. "
                f"An event rarer than about 1 in {max(2, count // 3)} may not have shown."
            )
        elif smallest < (
            size := validator.size_for(winner, j)
        ) and not validator.evaluator.is_binary(metric):
            yield (
                f"{metric} is far from normal, as with a rare large value, so its interval from "
                f"{smallest:,} replications may miss the true mean, and another plan may be "
                f"better. Set {argument('validation')} to {min(size, MAX_REPLICATIONS):,} or more."
            )


def _about_a_verdict(verdict: Verdict) -> str:
    on_average = "holds" if verdict.holds_on_average else "is missed"
    text = (
        f"{verdict.requirement} {on_average} on average ({verdict.estimate}), "
        "but not over the whole interval."
    )
    requirement = verdict.requirement
    if requirement.relation == "==" and not requirement.tolerance:
        return f"{text} {_advise_a_tolerance(requirement)}"
    if verdict.needed is None or verdict.needed > MAX_REPLICATIONS:
        return f"{text} It would take over {MAX_REPLICATIONS:,} replications to settle."
    remedy = f"set {argument('validation')}"
    return f"{text} About {verdict.needed:,} replications would settle it: {remedy}."


def _about_missed_equalities(verdicts: Sequence[Verdict]) -> Iterator[str]:
    for verdict in verdicts:
        requirement = verdict.requirement
        is_exact = requirement.relation == "==" and not requirement.tolerance
        if is_exact and verdict.status == "missed" and verdict.estimate.standard_error:
            yield (
                f"{requirement} is missed ({verdict.estimate}), and a random metric seldom equals "
                f"a number. {_advise_a_tolerance(requirement)}"
            )


def _advise_a_tolerance(requirement: Requirement) -> str:
    return f"Give it a tolerance, as in {requirement.metric}=={requirement.bound:g}+-0.1."


def _about_the_price_of_proof(selection: Selection) -> Iterator[str]:
    race, winner = selection.race, selection.winner
    if not (race and race.goals.requirements and race.rows.get(winner)) or selection.front:
        return
    goals, own = race.goals, race.rows[winner]
    gains = [
        Estimate.of(goals.gaps(own, rows, 0))
        for candidate, rows in race.rows.items()
        if len(rows.keys() & own.keys()) > 1
        if candidate is race.favourite or not race.check(candidate).at_best()
    ]
    least = HIGH_PRICE * abs(goals.mean(own.values(), 0))
    if clear := [gain.mean for gain in gains if gain.mean - (gain.half_width or 0.0) > least]:
        yield (
            f"Another finalist was better by about {max(clear):.3g} in "
            f"{goals.objectives[0].metric}, but was not shown to meet the requirements. A larger "
            "budget may find a much better plan than this one."
        )


def _about_the_front(validator: Validator, selection: Selection) -> Iterator[str]:
    unproven = sum(
        any(
            Verdict(r, plan.metrics[r.metric]).status != "met" for r in validator.goals.requirements
        )
        for plan in selection.front
    )
    if unproven and len(selection.front) > 1:
        yield (
            f"The validation does not show that {unproven} of the {len(selection.front)} plans on "
            "the front meet the requirements."
        )


def _about_the_guarantee(validator: Validator, selection: Selection) -> Iterator[str]:
    lapses, race = f"The guarantee of {argument('indifference')} does not hold", selection.race
    if race is None:
        return
    if len(validator.goals.objectives) > 1:
        yield f"{lapses} for several objectives."
    elif not race.finished:
        spent = counted(validator.evaluator.counts["race"], "evaluation")
        yield f"{lapses}: the race was cut off after {spent}. A larger value needs fewer."
    elif race.is_skewed:
        yield f"{lapses}: the differences between the finalists are far from normal."
