"""Taking a run from its start, or from its stored results, to its end or an interruption."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from typing import Any

from caos_core.api.durations import announce_duration, check_time_limit
from caos_core.errors import CaosError, InputError
from caos_core.executors import Executor, ExecutorConfig, open_executor
from caos_core.executors.factory import parallel_warnings
from caos_core.interfaces.model import Model
from caos_core.interfaces.optimiser import Context, Optimiser
from caos_core.plans.ranges import nearest_in, range_warnings
from caos_core.registry.registry import Registry
from caos_core.runs.events import Listener, notify
from caos_core.runs.external import ToldResults, WaitingError
from caos_core.runs.header import Header
from caos_core.runs.history import Entry, MemoryHistory
from caos_core.runs.known import KnownResult
from caos_core.runs.result import Interrupted, RunResult, with_history
from caos_core.runs.settings import Stopping
from caos_core.sampling.replay import replay_beside
from caos_core.sampling.seeds import Seeds
from caos_core.search.best_so_far import BestSoFar
from caos_core.search.evaluator import Evaluator
from caos_core.search.failures import AllFailingError
from caos_core.search.goals import Goals
from caos_core.search.loop import Search, guarded
from caos_core.search.part_bounds import PartBounds
from caos_core.search.phases import conclude
from caos_core.store import RunFolder, Store
from caos_core.store.reader import stored_history
from caos_core.store.requests import Requests
from caos_core.text import unknown

REPLICATIONS_FOR_A_FRONT = 3  # A front has no incumbent to measure the others against.


class RunDriver:
    """Making one refuses whatever cannot work, before a folder is made or anything simulated."""

    def __init__(
        self,
        model: Model,
        header: Header,
        kind: type[Optimiser],
        options: Any,
        registry: Registry,
        listeners: Sequence[Listener],
        known: Sequence[KnownResult],
    ) -> None:
        self.known = known
        self.model, self.header, self.listeners = model, header, list(listeners)
        if not model.domain.parameters:
            raise InputError(
                f"{header.scenario or model.name}: there is nothing to decide. Write a value as "
                "{ min = 1, max = 10 }, or use `caos evaluate`"
            )
        parts = None
        if header.part_requirements:
            parts = PartBounds(header.part_requirements, model.ratios, list(model.domain.groups))
        self.goals = Goals(header.objectives, header.requirements, model.ratios, parts)
        if model.metrics is not None:
            self.goals.check(model.metrics)
        given = {each.replication: each.seed for each in known if each.seed is not None}
        self.seeds = Seeds(header.sampling.seed, [given[number] for number in sorted(given)])
        model.domain.sample(self.seeds.for_optimiser())  # Refuses constraints that nothing meets.
        context = Context(
            budget=header.planned_budget,
            objectives=len(header.objectives),
            requirements=bool(header.requirements or parts),
            random=model.random,
            shared_groups=_shared_groups(model),
            find=registry.optimiser,
        )
        rng = self.seeds.for_optimiser()
        self.optimiser = guarded(kind, lambda: kind(model.domain, rng, options, context))

    def run(
        self,
        stopping: Stopping,
        where: ExecutorConfig,
        open_store: Callable[[], Store] | None,
        check: Callable[[Executor], None] | None = None,
    ) -> RunResult:
        """`check` may refuse the run before its folder is opened for writing."""
        check_time_limit(self.model, stopping.time_limit)
        announce_duration(self.model, stopping.budget, partial(notify, self.listeners))
        store = folder = None
        history: Callable[[], Iterable[Entry]]
        so_far = BestSoFar(self.model.domain, self.goals, self.model.random)
        self.listeners.insert(0, so_far)
        try:
            with ExitStack() as stack:
                if not self.header.external:
                    executor = stack.enter_context(open_executor(self.model, where))
                self.model.prepare(self._notify)
                if check is not None:
                    check(executor)
                if open_store is not None:
                    store = stack.enter_context(closing(open_store()))
                    folder = store.folder
                    self.listeners.insert(0, store)
                    history = stored_history(folder)
                    if self.header.external:
                        told = Requests(RunFolder(folder)).told()
                        executor = ToldResults(self.model.domain, told)
                else:
                    history = MemoryHistory(self.model.domain, self.header.objectives[0].metric)
                    self.listeners.append(history)
                search = self._begin(stopping, executor, store)
                try:
                    starts = [nearest_in(self.model.domain, plan) for plan in self.header.starts]
                    search.run(starts, self.known)
                    self._notify("Racing the leaders")
                    result = conclude(search, self.header)
                except WaitingError as error:
                    if store is not None:
                        store.wait_for(error.wanted)
                    raise
                except AllFailingError as error:
                    if store is not None:
                        store.fail(str(error))
                    raise
                result = replace(self._completed(result, where), folder=folder)
                if store is not None:
                    store.finish(result)
                return with_history(result, history)
        except KeyboardInterrupt:
            raise Interrupted(so_far.best, so_far.evaluations, folder) from None

    def _begin(self, stopping: Stopping, executor: Executor, store: Store | None) -> Search:
        earlier = store.earlier() if store else ()
        evaluator = Evaluator(
            self.model, self.goals, self.seeds, stopping, executor, self.listeners, earlier
        )
        stored = evaluator.stored
        for listener in self.listeners:
            listener.began(
                stopping.budget, stopping.time_limit, stored.search_calls, stored.search_seconds
            )
        self._notify("Searching")
        return Search(self.optimiser, evaluator, self._fixed_replications())

    def _fixed_replications(self) -> int | None:
        if not self.model.random:
            return 1
        several = len(self.goals.objectives) > 1
        return self.header.sampling.replications or (REPLICATIONS_FOR_A_FRONT if several else None)

    def _completed(self, result: RunResult, where: ExecutorConfig) -> RunResult:
        """With the replay on recorded data, and the warnings that are not the search's."""
        model, sampling = self.model, self.header.sampling
        warnings = [
            *parallel_warnings(model, where),
            *result.warnings,
            *range_warnings(model, result.point, self.header.starts),
        ]
        try:
            replay = replay_beside(model, result, sampling.validation, sampling.seed, where)
        except CaosError as error:  # The search's result stands without it.
            return replace(result, warnings=(*warnings, f"The replay failed: {error}"))
        return replace(
            result, replay=replay, warnings=(*warnings, *(replay.warnings if replay else ()))
        )

    def _notify(self, text: str) -> None:
        for listener in self.listeners:
            listener.status(text)


def _shared_groups(model: Model) -> frozenset[str] | None:
    if model.shared_groups is None:
        return None
    for name in model.shared_groups:
        if name not in model.domain.groups:
            raise InputError(f"shared_groups: {unknown('group', name, model.domain.groups)}")
    return frozenset(model.shared_groups)
