import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[2] / "examples" / "rollout"


def test_the_rollout_is_safe_whatever_fails(cli):
    result = cli("check", FOLDER / "rollout.mallet", "--live", "--properties", FOLDER / "rollout.props", "--json")
    assert [verdict["holds"] for verdict in json.loads(result.stdout)["results"]] == [True] * 3


@pytest.mark.parametrize(
    ("sick", "fact", "version"), [("", "serves", "v2"), ("canary", "back_on", "v1"), ("east", "back_on", "v1")]
)
def test_the_server_ends_on_the_version_that_the_team_believes(sick, fact, version):
    command = [sys.executable, "-m", "petri", "run", "rollout.mallet", "--actions", "actions.py", "--json"]
    done = subprocess.run(command, cwd=FOLDER, env={**os.environ, "SICK_HOST": sick}, capture_output=True, check=True)
    beliefs = json.loads(done.stdout)["beliefs"]
    for host in ("canary", "east", "west"):
        assert beliefs[host] == [f"runs({version})"]
        assert f"{fact}({host},{version})" in beliefs["watcher"]
