"""Tests of the controller that run unchanged on every target.

pytest examples/test_escalator.py
pytest examples/test_escalator.py --pessrae-target micropython
pytest examples/test_escalator.py --pessrae-target desk.toml
"""


def test_overspeed_opens_the_line_within_200_ms(bench):
    outcome = bench.run(profile=[(0, 0.5), (0.1, 0.5), (0.1, 0.62), (0.5, 0.62)])
    assert 0.1 < outcome.line_opened_s < 0.3
    assert "overspeed" in outcome.causes


def test_a_welded_contact_refuses_the_next_start(bench):
    outcome = bench.run("welded-contact")
    assert outcome.line_opened_s is not None
    assert "line-feedback" in outcome.causes_by_channel[1]


def test_a_stopped_clock_is_covered_by_the_other_channel(bench):
    """A bench cannot stop a crystal, so there this is skipped."""
    outcome = bench.run(profile=[(0, 0.5), (0.5, 0.5)], faults=["Y1:no oscillation@0.1"])
    assert outcome.line_opened_s < 0.3
    assert "peer-silent" in outcome.causes_by_channel[2]
