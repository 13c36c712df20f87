"""Decisions that can be spoken of together, such as the reorder points of all spokes."""

from collections.abc import Sequence
from dataclasses import dataclass

from caos_core.domain import Choice, Domain, Parameter
from caos_core.report.wording import capital, decision_name, words

MOST_FAMILIES = 12
LARGEST_KEPT_APART = 2


@dataclass(frozen=True)
class Family:
    """The decisions of one role, or one decision alone."""

    name: str
    members: Sequence[Parameter]

    @property
    def numeric(self) -> bool:
        return not isinstance(self.members[0], Choice)


def families_of(domain: Domain) -> list[Family]:
    """The decisions that can vary, gathered by role, in the order declared."""
    gathered: dict[object, list[Parameter]] = {}
    for parameter in domain:
        if parameter.top > 0:
            kin = (parameter.role, isinstance(parameter, Choice))
            gathered.setdefault(kin if parameter.role else parameter.name, []).append(parameter)
    families = []
    for members in gathered.values():
        if len(members) > LARGEST_KEPT_APART:
            families.append(Family(capital(words(members[0].role or "")), members))
        else:
            families += [Family(decision_name(member), [member]) for member in members]
    return families


def left_out(families: Sequence[Family]) -> str:
    """A sentence about the families past the first `MOST_FAMILIES`, if there are any."""
    count = sum(len(family.members) for family in families[MOST_FAMILIES:])
    return f"The last {count:,} of the decisions are not shown." if count else ""
