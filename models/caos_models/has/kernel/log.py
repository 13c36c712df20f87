"""Recording events for a trace."""

from caos_models.has.kernel.compiling import called, inlined, stay_out_of_line
from caos_models.has.kernel.records import Array
from caos_models.has.kernel.state import LOG_BATCH, OWN, Engine, Entity, LogEntry, Spoke, State


@inlined
def record(state: State, event: int, time: float, spoke: Spoke, quantity: float) -> None:
    if state.engine[0].tracing:
        _write(state.engine[0], state.log, event, time, spoke, quantity)


@inlined
def record_trip(state: State, event: int, trip: Entity) -> None:
    engine = state.engine[0]
    if engine.tracing:
        _write(engine, state.log, event, engine.now, state.spokes[trip.spoke], trip.quantity)
        line = state.log[engine.log_used - 1]
        line.vehicle, line.hired = trip.vehicle, trip.hired_time != OWN


@called
def _write(
    engine: Engine, log: Array[LogEntry], event: int, time: float, spoke: Spoke, quantity: float
) -> None:
    stay_out_of_line()
    line = log[engine.log_used]
    line.time, line.event, line.spoke, line.quantity = time, event, spoke.number, quantity
    line.stock, line.on_order, line.wanted = spoke.stock, spoke.on_order, spoke.wanted
    line.customers = spoke.customers.queue.length
    engine.log_used += 1
    if engine.log_used >= LOG_BATCH:
        engine.needs_room = True
