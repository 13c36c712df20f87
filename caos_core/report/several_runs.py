"""The page that compares runs: a chapter for each scenario, and a curve for each optimiser."""

from collections import Counter
from collections.abc import Sequence

from caos_core.benchmark.profiles import RELATIVE_GAPS
from caos_core.benchmark.results import OptimiserResult, RunSummary, ScenarioResult
from caos_core.benchmark.tables import explanations, run_notes, scenario_tables
from caos_core.presentation.wording import capital, joined, sentences, words
from caos_core.report.facts import date_of, goals, optimiser_of, software, subject_of
from caos_core.report.page import Chapter, Page, Summary
from caos_core.report.progress import progress_figure, solvability_figure
from caos_core.runs.header import Header
from caos_core.sections import Cell, Table, Text
from caos_core.store import RunFolder
from caos_core.text import counted


def page_of_runs(folders: Sequence[RunFolder]) -> Page:
    """Compare any runs, each by its own validation."""
    groups = _by_scenario(folders)
    results = [result for result, _ in groups]
    names = _optimisers(results)
    chapters = []
    for result, header in groups:
        text = sentences(
            f"{capital(goals(header))}, in the {header.model} model.",
            "Only the first objective is compared." if header.objectives[1:] else "",
        )
        caveat = "These are the searches' own figures, which flatter their incumbents."
        chart = progress_figure(result, names, caveat if header.random else "")
        chapters.append(Chapter(result.scenario, [Text(text), _final_plans(result), chart]))
    headline = _headline([result for result, header in groups if not header.objectives[1:]])
    return _page(results, folders, headline, chapters)


def page_of_benchmark(results: Sequence[ScenarioResult], folders: Sequence[RunFolder]) -> Page:
    """Show a benchmark's own results, in which all plans met the same replications."""
    names = _optimisers(results)
    about = Text(
        "A run has solved a scenario once its incumbent has closed all but a small part of the "
        "initial gap: that between the runs' first feasible plans and the reference."
    )
    profiles = [solvability_figure(results, names, gap) for gap in RELATIVE_GAPS]
    chapters = [Chapter("Solvability profiles", [about, *profiles])]
    for result in results:
        caveat = "The incumbents at checkpoints were measured on the winners' replications."
        chart = progress_figure(result, names, caveat if result.replications > 1 else "")
        chapters.append(Chapter(result.scenario, [*scenario_tables(result), chart]))
    chapters.append(Chapter("How to read the tables", explanations(results)))
    return _page(results, folders, _headline(results), chapters)


def _page(
    results: Sequence[ScenarioResult],
    folders: Sequence[RunFolder],
    headline: str,
    chapters: Sequence[Chapter],
) -> Page:
    runs = [run for result in results for entry in result.standings for run in entry.runs]
    headers = [folder.header for folder in folders]
    unfinished = sum(run.status == "unfinished" for run in runs)
    scenarios = counted(len(results), "scenario")
    scope = (
        f"{len(runs):,} runs of {counted(len(_optimisers(results)), 'optimiser')} on {scenarios}"
    )
    return Page(
        subject=scenarios if results[1:] else results[0].scenario,
        date=date_of(max(header.created for header in headers)),
        summary=Summary(
            caution=f"Not validated: {unfinished:,} of the {len(runs):,} runs did not finish. "
            "They count in the curves as far as they go, and not in the tables."
            if unfinished
            else "",
            headline=headline or scope,
            paragraphs=[
                f"This page compares {scope}. Each is judged by its final plan, measured on "
                "replications that played no part in choosing it. Where the ranges overlap, "
                "other seeds might change the order."
            ],
            tables=[_overview(results)] if results[1:] else [],
        ),
        chapters=chapters,
        facts={"Software": software(headers)},
    )


def _by_scenario(folders: Sequence[RunFolder]) -> list[tuple[ScenarioResult, Header]]:
    """Group the runs that share a model, its data and their goals."""
    groups: dict[object, tuple[Header, dict[str, list[RunSummary]]]] = {}
    for folder in folders:
        header = folder.header
        data = folder.scenario_digest() if header.scenario else repr(header.domain)
        requirements = frozenset((*header.requirements, *header.part_requirements))
        key = (header.model, data, header.objectives, requirements)
        _, runs = groups.setdefault(key, (header, {}))
        runs.setdefault(optimiser_of(header), []).append(RunSummary.of(folder))
    found = []
    titles: Counter[str] = Counter()
    for header, runs in groups.values():
        title, objective = subject_of(header), header.objectives[0]
        titles[title] += 1
        result = ScenarioResult(
            scenario=f"{title} ({titles[title]})" if titles[title] > 1 else title,
            objective=objective,
            budget=header.planned_budget,
            replications=header.sampling.validation,
            groups=None,
            reference=None,
            case=None,
            standings=[OptimiserResult(name, objective, own) for name, own in runs.items()],
        )
        found.append((result, header))
    return found


def _optimisers(results: Sequence[ScenarioResult]) -> list[str]:
    return list(dict.fromkeys(e.optimiser for result in results for e in result.standings))


def _headline(results: Sequence[ScenarioResult]) -> str:
    """Who did best, where several optimisers were compared."""
    compared = [result for result in results if len(result.standings) > 1]
    wins = Counter(entry.optimiser for result in compared for entry in result.winners)
    if not wins:
        return ""
    most = max(wins.values())
    best = joined([name for name, count in wins.items() if count == most])
    if len(results) == 1:
        return f"In the median, {best} found the best plans"
    shared = any(result.winners[1:] for result in compared)
    verb = "did best, or as well as any," if shared else "did best"
    if list(wins.values()).count(most) > 1:
        verb = f"each {verb}"
    return f"In the median, {best} {verb} on {most:,} of {counted(len(compared), 'scenario')}"


def _overview(results: Sequence[ScenarioResult]) -> Table:
    rows: list[list[Cell]] = [
        [
            result.scenario,
            ", ".join(entry.optimiser for entry in result.winners),
            words(result.objective.metric),
            result.ranking[0].median,
        ]
        for result in results
    ]
    return Table("", ["Scenario", "Best in the median", "Objective", "Median"], rows)


def _final_plans(result: ScenarioResult) -> Table:
    ranking = result.ranking
    return Table(
        "Final plans",
        ["Optimiser", "Runs", "Evaluations", "Median", "Best", "Worst"],
        [[e.optimiser, len(e.ranked), e.evaluations, e.median, e.best, e.worst] for e in ranking],
        note=" ".join(f"{e.optimiser}: {note}." for e in ranking for note in run_notes(e)),
    )
