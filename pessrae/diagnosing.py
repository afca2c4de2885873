"""Which part is behind a stop."""

from pathlib import Path

from fault_injection.diagnosis.diagnosis import Diagnosis, diagnose_with
from fault_injection.diagnosis.reading import Shown
from pessrae.summaries import load_summary


def diagnose(*channels: Shown, campaign: str | Path | None = None) -> Diagnosis:
    """Rank the parts that may have failed, from what each channel shows, channel 1 first.

    A channel is given by the names of its causes, by its telemetry's digits or by their value. One that is
    None or left out was not read. `campaign` is a campaign's folder or a saved summary; by default it is the
    bundled summary of the design `improved`. Raises `InputError` for bad input.
    """
    return diagnose_with(load_summary(campaign), channels)
