import random

from tests.firmware.rig import Rig, at, running_at_end, untripped

HOUR_S = 3600


def test_an_hour_of_normal_service_gives_no_trip():
    """Riders come and go, handrails creep, and the band is stopped and restarted either way."""
    draw = random.Random(1)
    events, now_s, starts = [at(0, "vibration", value=1.5)], 0, 0
    while now_s < HOUR_S - 200:
        stops_s = now_s + draw.uniform(3, 120)
        while (now_s := now_s + draw.uniform(0.5, 6)) < stops_s:
            events.append(at(now_s, "load", value=draw.choice([0, 1, draw.random()])))
            events.append(at(now_s, "handrail", draw.choice(["left", "right"]), draw.uniform(0.97, 1.03)))
        events.append(at(now_s, "stop"))
        now_s += draw.uniform(2.5, 30)
        events.append(at(now_s, "run", draw.choice(["up", "down"])))
        starts += 1
    outcome = Rig().run(*events, duration_s=HOUR_S)
    assert starts > 40
    assert untripped(outcome) and running_at_end(outcome)
    assert not outcome.demands
