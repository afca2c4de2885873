import pytest

from fault_injection.fault_text import parse_fault
from pessrae.simulation import load_build
from safety_analysis.inputs.errors import InputError
from sim.design.faults import Fault
from sim.trials.trial import Script

SCRIPT = Script((), end_us=5_000_000, origin_us=3_000_000)


@pytest.fixture(scope="module")
def build():
    return load_build()


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("RL6:short@0.5", Fault("contact-welded", "line", at_us=3_500_000)),
        (" RL6 : short@0.5, channel = 2 ", Fault("contact-welded", "line", channel=1, at_us=3_500_000)),
        ("RL6:open@-3,kind=coil-dead,channel=all", Fault("coil-dead", "line", channel=None)),
        ("Y1:drift@-3", Fault("clock-drift", amount=50)),
        ("Y1:drift@-3,amount=-2", Fault("clock-drift", amount=-2)),
        ("Y1:no oscillation@-3", Fault("clock-stop")),
        ("U31:open@-3,site=encoder_b", Fault("input-stuck", "encoder_b", 1)),
        ("PS1:no output@-3", Fault("power-loss", "board", channel=None)),
        ("encoder-slip@-3,amount=10", Fault("encoder-slip", amount=10, channel=None)),
        ("bit-stuck:Band.speed@-3,bit=4,amount=1", Fault("bit-stuck", "Band.speed", 1, 4)),
        ("register-flip:uart.control@-3,bit=8", Fault("register-flip", "uart.control", bit=8)),
    ],
)
def test_spellings(build, text, fault):
    assert parse_fault(text, build, SCRIPT) == fault


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("RL6:short", "write it as REF:MODE@SECONDS"),
        ("RL6:short@soon", "the time is not a number"),
        ("RL6:short@nan", "the time is not a number"),
        ("RL6:short@2", "lasts only 2 s"),
        ("RL6:short@-4", "before power-on, at -3 s"),
        ("RL6:short@0,channel=1,channel=2", "channel is given twice"),
        ("RL6:short@0,amount=0.5", "contact-welded takes no amount"),
        ("hang@0,kind=exception", "is a kind already"),
        ("U45:compute or memory error@0,kind=bit-flip", "needs ,site="),
        ("RL6:short@1e308", "far too large"),
        ("RL6:welded@0", "choose from RL6:"),
        ("RL6:short@0,channel=3", "choose from 1, 2, all"),
        ("RL6:short@0,chanel=1", "unknown option 'chanel'"),
        ("RL6:short@0,kind=hang", "choose from contact-welded"),
        ("clock-drift@0", "needs ,amount= (%)"),
        ("clock-drift@0,amount=-100", "from -99 to 1000"),
        ("input-stuck:reset@0,amount=0.5", "from 0 to 1"),
        ("CPL1:slip@1,channel=1", "the channels share this part"),
        ("encoder-slip@1,amount=5,channel=2", "the channels share this part"),
        ("S4:jammed@1,channel=1", "the channels share this part"),
        ("ENC1:phase lost@1,site=comb", "choose from encoder_a, encoder_b"),
        ("RL6:short@0,bit=0", "contact-welded takes no bit"),
        ("coil-dead:line@0,site=brake", "the site is given twice"),
        ("hang:line@0", "takes no site"),
        ("bit-flip:Band.sped@0", "did you mean Band.speed"),
        ("register-flip:uart.control@0,bit=1", "one of 0, 8, 9"),
    ],
)
def test_mistakes(build, text, told):
    with pytest.raises(InputError) as refusal:
        parse_fault(text, build, SCRIPT)
    assert str(refusal.value).startswith(f"--fault {text}: ") and told in str(refusal.value)
