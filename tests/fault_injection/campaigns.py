"""Cheap ways to a campaign: fault-free runs cost more than a few experiments do."""

import sqlite3
from contextlib import closing

from fault_injection.assessment.assessment import Assessment
from fault_injection.campaign import Campaign, Depth
from fault_injection.execution.in_process import InProcess
from fault_injection.execution.runner import run_campaign
from fault_injection.judging.space import FaultSpace
from fault_injection.store import FILE_NAME, Store
from pessrae.assessing import assess
from pessrae.simulation import load_build
from safety_analysis.fmeda.reader import read_worksheet
from tests.fault_injection.small_design import RUNS


def campaign_of(design, depth=None, **options):
    build = load_build(design, **options)
    return Campaign(build, read_worksheet(build.design.worksheet).rows, depth=depth or Depth())


def run_without_baseline(campaign, folder, executor=None):
    space = FaultSpace(campaign.build, campaign.rows, campaign.seed)
    with Store.begin(folder, campaign) as store, closing(executor or InProcess(campaign)) as running:
        store.put_note("baseline", {"responses": [], "unprobed": []})
        run_campaign(store, space, running, lambda *_: None)
        return Assessment(store)


def runs_in(folder, series=None):
    with Store.open(folder) as store:
        return list(store.runs(series))


def cut_short(folder, after):
    """As if the campaign had been stopped after this run."""
    with closing(sqlite3.connect(folder / FILE_NAME)) as connection:
        connection.executescript(
            f"DELETE FROM runs WHERE number > {after};"
            "DELETE FROM notes WHERE name NOT IN ('campaign', 'baseline'); VACUUM"
        )
    return folder


def resume(design, folder, **options):
    return assess(design, out=folder, depth=Depth(RUNS), **({"jobs": 1, "check": False} | options))
