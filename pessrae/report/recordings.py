"""What an oscilloscope recorded in a campaign on a bench."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from markupsafe import Markup

from fault_injection.assessment import Assessment
from fault_injection.experiment import Response, Run
from fault_injection.store import Store
from hil.captures.model import Capture, LogicChannel
from pessrae.plots.capture import capture_figure
from pessrae.plots.style import svg_text
from pessrae.report.waveforms import Waveform
from pessrae.report.wording import duration
from sim.standard import SECOND

_MARKER = "scope.demand"
_AFTERMATH = 1.2  # a lane goes on a little past its last edge


def recorded_waveforms(assessment: Assessment) -> list[Waveform]:
    """A missed demand of each group of hazards, then the closest call of each probe."""
    return [*_missed(assessment), *_closest(assessment)]


def _missed(assessment: Assessment) -> Iterator[Waveform]:
    for run in (group.first for group in assessment.hazard_groups):
        if probe := next((name for name in run.result.missed if run.result.scope.get(name)), None):
            yield _drawn(run, probe, "missed")


def _closest(assessment: Assessment) -> Iterator[Waveform]:
    closest: dict[str, tuple[Response, Run]] = {}
    with Store.open(assessment.folder) as store:
        for run in store.runs("single"):
            for response in (each for each in run.result.responses if run.result.scope.get(each.probe)):
                if response.probe not in closest or _margin_s(response) < _margin_s(
                    closest[response.probe][0]
                ):
                    closest[response.probe] = response, run
    for probe, (response, run) in sorted(closest.items()):
        yield _drawn(run, probe, f"met with {duration(_margin_s(response))} to spare")


def _margin_s(response: Response) -> float:
    return (response.limit_us - response.opened_us) / SECOND


def _drawn(run: Run, probe: str, result: str) -> Waveform:
    capture = _capture(run.result.scope[probe])
    caption = (
        f"Run {run.number} on {run.result.target}: {run.experiment}. "
        "Times count from the demand, and a contact is high while it is closed."
    )
    return Waveform(
        f"{probe}, {result}", Markup(svg_text(capture_figure(capture, capture.channels))), caption
    )


def _capture(traces: Mapping[str, Sequence[tuple[int, int]]]) -> Capture:
    """The store has only the edges. A record has its trigger in the middle, which tells where it ends."""
    times_us = [at_us for changes in traces.values() for at_us, _ in changes] or [0]
    origin_us = next((at_us for at_us, _ in traces.get(_MARKER, ())), min(times_us))
    start_s, last_s = ((at_us - origin_us) / SECOND for at_us in (min(times_us), max(times_us)))
    channels = [
        LogicChannel.from_samples(
            name.removeprefix("scope."),
            [start_s, *((at_us - origin_us) / SECOND for at_us, _ in changes)],
            [0, *(level for _, level in changes)],
        )
        for name, changes in traces.items()
    ]
    return Capture(Path(), "scope", channels, max(-start_s, _AFTERMATH * last_s) or 1.0)
