from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Calls the `petri` command, in this process and in an empty folder."""
    from petri.cli import cli

    monkeypatch.chdir(tmp_path)
    return lambda *arguments, **options: CliRunner().invoke(
        cli, [str(a) for a in arguments], catch_exceptions=False, **options
    )


@pytest.fixture
def shared():
    """The folder of acceptance cases beside the checkout; a test that asks for it skips where it is absent."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("there is no ../shared")
    return folder
