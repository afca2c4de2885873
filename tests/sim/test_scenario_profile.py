"""What a speed profile finds at its time 0."""

import pytest

from pessrae import simulate


@pytest.mark.parametrize("moves_at_s", [0, 0.3, 0.5, 0.6, 2])
def test_a_profile_that_begins_at_rest_finds_the_line_closed_and_starts_without_a_trip(moves_at_s):
    outcome = simulate(profile=[(0, 0), (moves_at_s, 0), (moves_at_s + 1, 0.5), (moves_at_s + 2, 0.5)])
    origin_us = outcome.trial.script.origin_us
    assert not any(opened <= origin_us < closed for opened, closed in outcome.observation.openings("line"))
    assert outcome.line_opened_s is None
