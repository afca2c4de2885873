"""SCRAM as a second opinion."""

import shutil
import subprocess
from xml.etree import ElementTree

import pytest

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="needs SCRAM (Debian package scram)")


def scram_report(*paths):
    command = ["scram", "--bdd", "--probability", "true", "--importance", "true", "--ccf", "true", *paths]
    done = subprocess.run(command, capture_output=True, timeout=60)
    assert done.returncode == 0, done.stderr.decode()
    return ElementTree.fromstring(done.stdout)


def scram_probabilities(*paths):
    """The probability of each top gate."""
    return {
        top.get("name"): float(top.get("probability")) for top in scram_report(*paths).iter("sum-of-products")
    }
