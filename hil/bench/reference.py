"""A real escalator's speed from the edges of a reference encoder. It shares no code with the firmware."""

import numpy as np

from hil.stimulus.levels import Changes, level_at
from sim.design.standard import MILLISECOND, SECOND
from sim.trials.trial import FRAME_US

_QUARTERS = {(0, 0): 0, (1, 0): 1, (1, 1): 2, (0, 1): 3}
_WINDOW_US = 60 * MILLISECOND  # centred, so that it adds no delay
_STANDING_US = 200 * MILLISECOND


def measured_speeds(a: Changes, b: Changes, end_us: int) -> list[tuple[int, float]]:
    """Counts a second at the end of each frame; positive when A leads."""
    times, counts = [0], [0]
    quarter = _QUARTERS[level_at(a, 0), level_at(b, 0)]
    for at_us in sorted({at_us for at_us, _ in a + b if at_us}):
        before, quarter = quarter, _QUARTERS[level_at(a, at_us), level_at(b, at_us)]
        if at_us - times[-1] > _STANDING_US:
            times.append(at_us - _STANDING_US)
            counts.append(counts[-1])
        times.append(at_us)
        counts.append(counts[-1] + {1: 1, 3: -1}.get((quarter - before) % 4, 0))
    frames = np.arange(FRAME_US, end_us + FRAME_US, FRAME_US)
    later, earlier = (np.interp(frames + side * _WINDOW_US / 2, times, counts) for side in (1, -1))
    return list(zip(frames.tolist(), ((later - earlier) * SECOND / _WINDOW_US).tolist(), strict=True))
