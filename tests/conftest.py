import json
import os

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from support import DISTRICT, SHARED, population
from threadpoolctl import threadpool_limits

import geosurvey as gs
from geosurvey.cli import main

settings.register_profile(
    "quick", max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


def pytest_configure():
    """One BLAS thread, here and in every process started from here: more would only fight the other test workers."""
    os.environ |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    threadpool_limits(1)


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in items:
        if "qgis_program" in getattr(item, "fixturenames", ()):
            item.add_marker("qgis")


@pytest.fixture(scope="session")
def table():
    return population()


@pytest.fixture(scope="session")
def equal(table):
    return gs.read_frame(table)


@pytest.fixture(scope="session")
def uneven(table):
    return gs.read_frame(table, area="acres")


@pytest.fixture(scope="session")
def district():
    return gs.read_frame(DISTRICT / "fields.gpkg")


@pytest.fixture
def shared():
    if not SHARED.is_dir():
        pytest.skip("the public data is not beside the checkout")
    return SHARED


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command in an empty folder and checks its exit code. With --json, gives what it printed."""
    monkeypatch.chdir(tmp_path)

    def invoke(*words, code=0):
        result = CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
        assert result.exit_code == code, result.output
        return json.loads(result.stdout) if "--json" in words and code == 0 else result

    return invoke
