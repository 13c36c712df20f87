"""Measuring given plans: one, or several on the same seeds."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import NonNegativeInt

from caos_core.errors import InputError, RunError
from caos_core.escaping import for_spreadsheet
from caos_core.estimates import Estimate, Measurement, estimates_to_json
from caos_core.executors import Job, Workers, open_executor
from caos_core.measuring import Replicated, differences, summarise
from caos_core.model import Model
from caos_core.plan_sources import Plan, resolve_plan
from caos_core.search.settings import DEFAULT_VALIDATION, Replications
from caos_core.seeds import Phase, Seeds
from caos_core.settings import Settings, flag_of, validate


class _Sampling(Settings):
    seed: NonNegativeInt
    replications: Replications = 1


@dataclass(frozen=True)
class Comparison:
    """Plans measured on the same seeds, by name."""

    plans: Mapping[str, Measurement]
    differences: Mapping[str, Mapping[str, Estimate]]
    """For each plan but the first: its metrics minus the first's, paired by seed."""

    def to_json(self) -> dict[str, Any]:
        return {
            "plans": [
                {
                    "name": name,
                    "point": measured.point,
                    "metrics": estimates_to_json(measured.metrics),
                    "differences": estimates_to_json(self.differences.get(name, {})),
                }
                for name, measured in self.plans.items()
            ]
        }


def evaluate(
    model: Model,
    plan: Plan | None = None,
    *,
    replications: int = DEFAULT_VALIDATION,
    seed: int = 0,
    workers: int | None = None,
    executor: str | None = None,
    cluster: str | None = None,
    timeout: float | None = None,
) -> Measurement:
    """Measure a plan, on the seeds with which a run of the same `seed` validates its winner."""
    point = resolve_plan(model.domain, plan or {})
    where = where_to_run(workers, executor, cluster, timeout)
    [outcomes] = replicate(model, [point], replications, seed, where, detailed=True)
    return summarise(point, outcomes, model.random)


def compare(
    model: Model,
    plans: Mapping[str, Plan],
    *,
    replications: int = DEFAULT_VALIDATION,
    seed: int = 0,
    workers: int | None = None,
    executor: str | None = None,
    cluster: str | None = None,
    timeout: float | None = None,
) -> Comparison:
    """Measure named plans on the same seeds, and each against the first."""
    if len(plans) < 2:
        raise InputError("a comparison needs two or more different plans")
    points = {}
    for name, plan in plans.items():
        try:
            points[name] = resolve_plan(model.domain, plan)
        except InputError as error:
            raise InputError(f"{name}: {str(error).removeprefix(f'{name}: ')}") from None
    where = where_to_run(workers, executor, cluster, timeout)
    found = replicate(model, list(points.values()), replications, seed, where)
    outcomes = dict(zip(points, found, strict=True))
    return Comparison(
        {name: summarise(points[name], outcomes[name], model.random) for name in points},
        {name: differences(outcomes[name], found[0], model.random) for name in list(points)[1:]},
    )


def write_trace(
    model: Model, plan: Plan | None, path: str | PathLike[str], *, seed: int = 0
) -> None:
    """Write, as CSV, the events of the first replication that `evaluate` runs with this `seed`."""
    seeds = Seeds(validate(_Sampling, {"seed": seed}, flag_of).seed)
    events = iter(model.trace(resolve_plan(model.domain, plan or {}), seeds.of("validation", 0)))
    first = next(events, None)  # Before the file is opened, in case the model refuses.
    try:
        with Path(path).open("w", newline="", encoding="utf-8") as file:
            if first is not None:
                writer = csv.writer(file)
                writer.writerow(map(for_spreadsheet, first))
                writer.writerows(map(for_spreadsheet, e.values()) for e in chain([first], events))
    except OSError as error:
        raise InputError(f"{path}: cannot write the trace: {error.strerror}") from None


def replicate(
    model: Model,
    points: Sequence[Mapping[str, Any]],
    replications: int,
    seed: int,
    where: Workers,
    *,
    detailed: bool = False,
    phase: Phase = "validation",
) -> list[Replicated]:
    """Each point's outcomes on common seeds. Any failure is a `RunError`."""
    sampling = validate(_Sampling, {"seed": seed, "replications": replications}, flag_of)
    seeds = Seeds(sampling.seed)
    distinct = {model.domain.key(point): dict(point) for point in points}
    requests = [
        (k, r) for r in range(sampling.replications if model.random else 1) for k in distinct
    ]
    jobs = [Job(distinct[key], seeds.of(phase, number), detailed) for key, number in requests]
    outcomes: dict[object, Replicated] = {key: {} for key in distinct}
    with open_executor(model, where) as pool:
        model.prepare(lambda _: None)
        for position, attempt in pool.run(jobs):
            key, number = requests[position]
            if attempt.outcome is None:
                raise RunError(f"replication {number + 1} failed: {attempt.error}")
            outcomes[key][number] = attempt.outcome
    return [outcomes[model.domain.key(point)] for point in points]


def where_to_run(
    workers: int | None, executor: str | None, cluster: str | None, timeout: float | None
) -> Workers:
    given = {"workers": workers, "executor": executor, "cluster": cluster, "timeout": timeout}
    return validate(Workers, given, flag_of)
