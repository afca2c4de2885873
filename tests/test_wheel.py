"""The wheel, as built, and used in a folder that has the user's own `sim/`, `hil/` and `firmware/`."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from distributed import LocalCluster

from fault_injection.campaign import method_hash
from tests.hil.micropython.available import needs_micropython

pytest.importorskip("hatchling", reason="building the wheel needs hatchling, which pessrae[test] has")

import hatch_build

ROOT = Path(__file__).parents[1]
NESTED = ("sim", "hil", "firmware", "fault_injection", "safety_analysis")
HOST = "127.0.0.1"


def built(folder, target):
    script = f"from hatchling import build; build.build_{target}({str(folder)!r})"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)
    return zipfile.ZipFile(*folder.glob("*.whl"))


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Where the wheel is unpacked, as pip would."""
    folder = tmp_path_factory.mktemp("site")
    with built(tmp_path_factory.mktemp("dist"), "wheel") as wheel:
        wheel.extractall(folder)
    return folder


@pytest.fixture
def python(site, tmp_path):
    """Runs Python with the wheel. The user's folders hide the clone's, and fail if they are imported."""
    for name in NESTED:
        (tmp_path / name).mkdir()
        (tmp_path / name / "__init__.py").write_text(f"raise SystemExit('{name} belongs to the user')\n")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (site, tmp_path)))}

    def run(*arguments, status=0):
        command = [sys.executable, *map(str, arguments)]
        finished = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert finished.returncode == status, finished.stdout + finished.stderr
        return finished.stdout or finished.stderr

    return run


def test_it_installs_one_top_level_name(site):
    assert [path.name for path in site.iterdir() if path.suffix != ".dist-info"] == ["pessrae"]


def test_an_editable_install_is_the_clone_itself(tmp_path):
    with built(tmp_path, "editable") as wheel:
        (pointer,) = (name for name in wheel.namelist() if ".dist-info/" not in name)
        assert wheel.read(pointer).decode().strip() == str(ROOT)


@pytest.mark.parametrize("pattern", ["firmware/**/*.py*", "hil/**/onboard/**/*.py*", "hil/framing.py"])
def test_what_goes_on_boards_is_the_same_byte_for_byte(site, pattern):
    def contents(root):
        paths = (path for path in root.glob(pattern) if path.suffix != ".pyc")
        return {path.relative_to(root): path.read_bytes() for path in paths}

    assert contents(site / "pessrae" / "_internal") == contents(ROOT) != {}


def test_every_public_name_and_command_loads_and_a_clones_campaigns_are_its_own(python):
    script = """
from pessrae import *
from pessrae.cli import COMMANDS, cli
from pessrae._internal.fault_injection.campaign import method_hash
assert all(cli.get_command(None, name) for name in COMMANDS)
print(method_hash())
"""
    assert python("-c", script).strip() == method_hash()


def test_a_new_project_passes_its_tests_and_is_assessed_by_workers(python):
    python("-m", "pessrae", "init", "--small")
    assert "3 passed" in python("-m", "pytest")
    printed = python("-m", "pessrae", "assess", "--runs", 7, "--no-check", "--jobs", 2, "--json", status=1)
    assert json.loads(printed)["errors"] == 0  # too few runs for the target, but each was carried out
    assert json.loads(printed)["runs"] >= 7


@pytest.mark.parametrize("name", ["firmware", "examples"])
def test_init_copies_the_folders_of_a_clone(python, tmp_path, name):
    files = json.loads(python("-m", "pessrae", "init", "new", "--copy", name, "--json"))["files"]
    assert {path.relative_to(ROOT).as_posix() for path in (ROOT / name).rglob("*.py")} <= set(files)
    for file in files:
        assert (tmp_path / "new" / file).read_text("utf-8") == (ROOT / file).read_text("utf-8")


@needs_micropython
def test_micropython_runs_the_firmware(python):
    printed = python("-m", "pessrae", "simulate", "overspeed", "--design=initial", "--target=micropython")
    assert "no demand was missed" in printed


def test_the_workers_of_mutate_kill_mutants(python, tmp_path):
    (tmp_path / "firmware" / "__init__.py").rename(tmp_path / "firmware" / "unused.txt")
    (tmp_path / "firmware" / "main.py").write_text("def trips(speed):\n    return speed > 115\n")
    (tmp_path / "checks").mkdir()
    (tmp_path / "checks" / "test_trips.py").write_text(
        "import os, runpy\n"
        "def test_it():\n"
        "    trips = runpy.run_path(os.environ['PESSRAE_FIRMWARE'] + '/main.py')['trips']\n"
        "    assert trips(116) and not trips(115)\n"
    )
    printed = python("-m", "pessrae", "mutate", "--firmware=firmware", "--tests=checks", "--jobs=1", "--json")
    assert json.loads(printed)["killed"] == 3


def test_a_cluster_installed_from_the_wheel_runs_a_campaign(python):
    script = f"""
import pessrae
from distributed import LocalCluster
with LocalCluster(
    n_workers=1, host="{HOST}", protocol="tcp", processes=False, dashboard_address="{HOST}:0",
    scheduler_kwargs=dict(dashboard=False),
) as local:
    found = pessrae.assess("initial", depth=pessrae.Depth(5), check=False, scheduler=local.scheduler_address)
print(found.runs >= 5, found.errors)
"""
    assert python("-c", script).split() == ["True", "0"]


def test_a_cluster_that_runs_a_clone_is_refused_in_one_line(python):
    options = {"host": HOST, "protocol": "tcp", "processes": False, "dashboard_address": f"{HOST}:0"}
    with LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **options) as local:
        command = ["-m", "pessrae", "assess", "--firmware=bundled", "--scheduler", local.scheduler_address]
        printed = python(*command, status=2)
    (line,) = (line for line in printed.splitlines() if not line.startswith("warning:"))
    assert "installed as it is here" in line


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("from sim.build import Build", "from pessrae._internal.sim.build import Build"),
        ("'λ'; from  hil import framing", "'λ'; from  pessrae._internal.hil import framing"),
        ("load('sim.build.Build')", "load('pessrae._internal.sim.build.Build')"),
        ("'sim', 'sim.vcd'  # from sim import build", "'sim', 'sim.vcd'  # from sim import build"),
        ("from simpy import a; from .sim import b", "from simpy import a; from .sim import b"),
    ],
)
def test_only_the_names_of_modules_change(tmp_path, source, expected):
    (tmp_path / "module.py").write_text(source, "utf-8")
    assert hatch_build.nested(ROOT, tmp_path / "module.py").decode() == expected


def test_an_import_that_cannot_be_nested_fails_the_build(tmp_path):
    (tmp_path / "module.py").write_text("import os\nimport sim.build\n")
    with pytest.raises(ValueError, match=r"module\.py, line 2"):
        hatch_build.nested(ROOT, tmp_path / "module.py")
