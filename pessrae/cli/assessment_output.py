"""Writes an assessment's files, and sums it up on the terminal."""

from pathlib import Path

from fault_injection.assessment import Assessment
from pessrae.cli.output import EXIT_CHECK_FAILED, print_json


def publish(assessment: Assessment, folder: Path, as_json: bool) -> int:
    """Gives the exit status."""
    print_json(assessment.to_json() | {"out": str(folder)})
    return 0 if assessment.target_met else EXIT_CHECK_FAILED
