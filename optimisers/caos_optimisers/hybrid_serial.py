"""Optimisers one after another."""

from collections.abc import Sequence

from pydantic import Field

from caos_core import Optimiser, Point, Result
from caos_optimisers.parts.archive import Archive
from caos_optimisers.parts.members import HybridOptions, recruit


class SerialOptions(HybridOptions):
    handover: int = Field(8, ge=1, le=10_000)
    """How many of the best points so far each member starts from."""


class HybridSerial(Optimiser[SerialOptions]):
    """Serial hybrid: each member hands its best points to the next; the GA, then tabu search."""

    name = "hybrid-serial"
    Options = SerialOptions

    def start(self) -> None:
        self.archive = Archive(self.domain, self.options.handover)
        self.members = recruit(self, self.options)
        self.active, *self._waiting = self.members
        self._turn_ends = self.context.budget / len(self.members)
        self._spent_when_asked = 0

    def ask(self) -> Sequence[Point]:
        self._spent_when_asked = self.spent
        # The last member's turn has no end, since a run can be extended.
        while self._waiting and self._turn_is_over():
            # What an earlier member left unspent is shared among the rest.
            self._turn_ends = self.spent + (self.context.budget - self.spent) / len(self._waiting)
            self.active = self._waiting.pop(0)
            self.active.send(self.archive.leaders)
        points = self.active.ask()
        self.replications = self.active.optimiser.replications
        return points

    def tell(self, results: Sequence[Result]) -> None:
        self.archive.add(results)
        if self.active.batch:
            self.active.tell(results, self.spent - self._spent_when_asked)
        else:
            self.active.send(results)

    def proposer(self, point: Point) -> str:
        return self.active.optimiser.proposer(point)

    def _turn_is_over(self) -> bool:
        return self.spent >= self._turn_ends or self.active.stalled or not self.active.ask()
