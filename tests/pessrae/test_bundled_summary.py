"""The bundled summary must be that of today's controller."""

from contextlib import closing

from fault_injection.experiment import Experiment
from fault_injection.judging.judge import Judge
from fault_injection.summary.model import Identity
from fault_injection.targets.simulator import Simulator
from pessrae import read_worksheet
from pessrae.simulation import load_build
from pessrae.summaries import BUNDLED, load_summary

RENEW = """The bundled summary is out of date. Renew it:
    pessrae assess --out results --overwrite
    pessrae diagnose --campaign results --save-summary pessrae/bundled/improved.json"""


def test_it_is_of_the_current_firmware_design_and_worksheet():
    build = load_build("improved")
    current = Identity.of(build, read_worksheet(build.design.worksheet).rows)
    assert load_summary().origin.hashes.model_dump() == current.model_dump(), RENEW


def test_its_sample_runs_still_give_the_same_verdicts_and_causes():
    build, samples = load_build("improved"), load_summary().samples
    assert len(samples) >= 4
    with closing(Simulator(build)) as simulator:
        judge = Judge(build.design, simulator)
        for sample in samples:
            result = judge.judge(Experiment.from_json(sample.experiment))
            assert (result.verdict, result.causes) == (sample.verdict, sample.causes), RENEW


def test_it_is_small_and_has_runs_of_every_row():
    assert BUNDLED.stat().st_size < 50_000
    assert all(row.runs >= 3 for row in load_summary().rows)
