"""The stages of a campaign, in order."""

from collections.abc import Iterator

from fault_injection.campaign import Depth
from fault_injection.planning import sample
from fault_injection.planning.exhaustive import exhaustive_stage
from fault_injection.planning.space import FaultSpace
from fault_injection.planning.stage import Stage
from fault_injection.store import Store


def stages(space: FaultSpace, depth: Depth, store: Store) -> Iterator[Stage]:
    """Each is planned only when those before it are in the store."""
    pilot = sample.pilot(space, depth.runs)
    yield sample.sample_stage("pilot", space, pilot, done={})
    more = sample.top_up(space, pilot, store.verdicts(sum(pilot.values())), depth.runs)
    yield sample.sample_stage("sample", space, more, done=pilot)
    if depth.exhaustive:
        yield exhaustive_stage(space)
