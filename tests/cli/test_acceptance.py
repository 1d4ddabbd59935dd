import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    "folder", ["mallet", "cast", "apl", "eccs", "goal", "metatem", "properties", "editors", "contest"]
)
def test_the_acceptance_cases_pass(shared, folder):
    command = Path(sysconfig.get_path("scripts"), "petri")
    done = subprocess.run(
        [sys.executable, shared / "accept", "--petri", command, folder], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
