import json

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from support import DISTRICT, SHARED, population

import geosurvey as gs
from geosurvey.cli import main

settings.register_profile(
    "quick", max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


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
