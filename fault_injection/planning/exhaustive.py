"""Every bit of every state word and register, flipped and stuck at both levels, in every phase."""

import random
import zlib
from collections.abc import Iterator
from itertools import groupby, product

from fault_injection.experiment import Experiment
from fault_injection.planning.space import FaultSpace
from fault_injection.planning.stage import Stage
from sim.design import FaultModel
from sim.faults import KINDS, Fault


def exhaustive_stage(space: FaultSpace) -> Stage:
    models = [
        (key, model) for key in space.rows for model in space.design.faults[key] if KINDS[model.kind].in_bits
    ]
    size = sum(len(space.bits(model)) * len(_levels(model)) for _, model in models) * len(space.phases)
    return Stage(
        "every bit", size, (each for key, model in models for each in _experiments(space, key, model))
    )


def _levels(model: FaultModel) -> tuple[int, ...]:
    return (0, 1) if KINDS[model.kind].unit and model.level is None else (model.level or 0,)


def _experiments(space: FaultSpace, key: str, model: FaultModel) -> Iterator[Experiment]:
    """Each word has its own direction and channel. Each experiment has its own moment and demand."""
    for site, bits in groupby(space.bits(model), key=lambda place: place[0]):
        chance = zlib.crc32(f"{space.seed} {site}".encode())
        service = space.services[chance % 2]
        channel = None if space.rows[key].shared else chance // 2 % space.design.channels
        for (_, bit), level, phase in product(bits, _levels(model), space.phases):
            draw = random.Random(f"{space.seed} {model.kind} {site} {bit} {level} {phase}")
            routine = space.routines.get(service, phase)
            fault = Fault(
                model.kind, site, level, bit, channel, space.draw_time(routine, phase, model.kind, draw)
            )
            yield Experiment(
                (key,), (fault,), service, phase, draw.choice(list(routine.probes)), enumerated=True
            )
