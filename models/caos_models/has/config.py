"""The keys of a hub-and-spoke scenario, and what each accepts by itself."""

import math
import re
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, PlainValidator

from caos_core import Decidable, InputError, Settings
from caos_models.has.distributions import ENDLESS, LARGEST, Written, check, distribution

SMALLEST = 1e-8
"""The simulator takes a tenth of this for rounding error."""
_SPELLINGS = {"fcfs": "fifo", "lcfs": "lifo", "ss": "s,S", "snq": "s,nQ"}


def _word(value: Any) -> Any:
    """Read `FCFS` as `fifo`, and `(s, S)` as `s,S`."""
    if not isinstance(value, str):
        return value
    letters = re.sub(r"[\s(),;]", "", value).lower()
    return _SPELLINGS.get(letters, letters if letters.isalpha() and "," not in value else value)


def _hub_word(value: Any) -> Any:
    if _word(value) == "edf":
        raise InputError("orders have no deadlines, so edf is for spokes only")
    return _word(value)


def _name(value: str) -> str:
    if not value.strip():
        raise InputError("a name should not be empty")
    return value.strip()


def _not_tiny(value: float) -> float:
    if value < SMALLEST:
        raise InputError(f"should be at least {SMALLEST:g}, not {value:g}; use a smaller unit")
    return value


def _patience(value: Any) -> Written:
    word = value.strip().lower() if isinstance(value, str) else value
    return ENDLESS if word in (ENDLESS, "inf", math.inf) else check(value)


def _finite(value: Any) -> Written:
    if (written := check(value)) == ENDLESS:
        raise InputError("only patience can be endless")
    return written


def _interarrival(value: Any) -> Written:
    written = _finite(value)
    if not 0 < distribution(written).mean < math.inf:
        raise InputError("the mean time between customers should be above 0")
    return written


Name: TypeAlias = Annotated[str, Field(coerce_numbers_to_str=True), AfterValidator(_name)]
Number: TypeAlias = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Amount: TypeAlias = Annotated[float, Field(ge=0, le=LARGEST)]
Positive: TypeAlias = Annotated[float, Field(gt=0, le=LARGEST), AfterValidator(_not_tiny)]
Count: TypeAlias = Annotated[int, Field(ge=0, le=int(LARGEST))]
PositiveCount: TypeAlias = Annotated[int, Field(gt=0, le=int(LARGEST))]
Quantities: TypeAlias = Annotated[Written, PlainValidator(_finite)]
Gaps: TypeAlias = Annotated[Written, PlainValidator(_interarrival)]
Patience: TypeAlias = Annotated[Written, PlainValidator(_patience)]
Policy: TypeAlias = Annotated[Literal["s,nQ", "s,S"], BeforeValidator(_word)]
HubService: TypeAlias = Annotated[
    Literal["fifo", "lifo", "san", "ban", "random"], BeforeValidator(_hub_word)
]
SpokeService: TypeAlias = Annotated[
    Literal["fifo", "lifo", "san", "ban", "random", "edf"], BeforeValidator(_word)
]


class _Keys(Settings):
    # Every command imports every model, and most never read this one's scenario.
    model_config = ConfigDict(defer_build=True)


class HubConfig(_Keys):
    service: Decidable[HubService] = "fifo"
    """Which waiting order goes next."""


class VehicleConfig(_Keys):
    """One class of vehicles."""

    name: Name
    count: Decidable[Count]
    capacity: Decidable[Positive]
    speed: Decidable[Positive]
    loading_cost: Decidable[Amount] = 0.0
    """Per trip, unloading included."""
    full_cost: Decidable[Amount] = 0.0
    """Per item and unit of outward distance."""
    empty_cost: Decidable[Amount] = 0.0
    """Per unused unit of capacity and unit of outward distance."""
    lifetime_cost: Decidable[Amount] = 0.0
    """Per owned vehicle and time unit."""
    rented: Decidable[Count] = 0
    """How many more may be hired at once."""
    rental_cost: Decidable[Amount] = 0.0
    """Per time unit of a hired trip, out and back."""
    travel_factor: Decidable[Quantities] = 1.0
    """Drawn once a trip; multiplies the times of both legs."""


class SpokeDefaults(_Keys):
    """The keys that a spoke may take from `[spoke_defaults]`. None stands for not given."""

    distance: Decidable[Amount] | None = None
    return_distance: Decidable[Amount] | None = None
    interarrival: Decidable[Gaps] | None = None
    demand: Decidable[Quantities] | None = None
    patience: Decidable[Patience] | None = None
    service: Decidable[SpokeService] | None = None
    partial: Decidable[bool] | None = None
    """Whether a customer takes part of their demand."""
    queue_limit: Decidable[Count] | None = None
    storage: Decidable[Amount] | None = None
    initial_stock: Decidable[Amount] | None = None
    policy: Decidable[Policy] | None = None
    reorder_point: Decidable[Number] | None = None
    """s: the spoke orders when its position is strictly below this."""
    order_up_to: Decidable[Number] | None = None
    lots: Decidable[PositiveCount] | None = None
    lot_size: Decidable[Positive] | None = None
    orders_per_review: Decidable[PositiveCount] | None = None
    gain: Decidable[Amount] | None = None
    """Per item sold."""
    shortage_cost: Decidable[Amount] | None = None
    """Per item lost."""
    holding_cost: Decidable[Amount] | None = None
    """Per item in stock and time unit."""
    waiting_cost: Decidable[Amount] | None = None
    """Per item waited for and time unit."""
    order_cost: Decidable[Amount] | None = None


class SpokeConfig(SpokeDefaults):
    name: Name
    copies: PositiveCount | None = None
    """Makes `name-1`, `name-2`, ..., each with its own customers and decisions."""


class HasConfig(_Keys):
    horizon: Positive
    """The measured time."""
    warm_up: Amount = 0.0
    """The time before it."""
    time_unit: Literal["second", "minute", "hour", "day", "week"] | None = None
    """What the scenario's times are counted in. It changes no figure."""
    hub: HubConfig = Field(default_factory=HubConfig)
    vehicles: tuple[VehicleConfig, ...] = Field(min_length=1)
    spoke_defaults: SpokeDefaults = Field(default_factory=SpokeDefaults)
    spokes: tuple[SpokeConfig, ...] = Field(min_length=1)
