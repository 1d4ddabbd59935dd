"""When memory runs short, a search reports what it has and any other work ends with a message."""

import subprocess
import sys

import pytest

import petri
from benchmarks import limits as cases
from petri.analysis import memory

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="memory is watched on Linux only")

SMALL_MACHINE = """
import petri.analysis.memory, petri.cli
petri.analysis.memory._installed = lambda: 100 << 20
petri.cli.main()
"""
HOARDING = """
import petri
hoard = []

@petri.action
{} up(ctx):
    while len(hoard) < 3_000_000:
        hoard.append(str(len(hoard)) * 9)
"""


def on_a_small_machine(folder, text, *arguments):
    (folder / "a.mallet").write_text(text)
    command = [sys.executable, "-c", SMALL_MACHINE, *arguments, "a.mallet"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60, check=False)
    return done.returncode, done.stderr


REFUSED = 2, "error: this needs more than 90% of the 100 MB of memory, the limit\n"


def test_a_search_stops(monkeypatch, caplog):
    net = petri.loads(cases.forall(4), "mallet")
    monkeypatch.setattr(memory, "_SECONDS_BETWEEN_LOOKS", 0)
    assert petri.explore(net).complete
    monkeypatch.setattr(memory, "SEARCH_PERCENT", 0)
    assert not petri.explore(net).complete
    assert petri.check(net).holds is None
    assert "needs more than 0% of the" in caplog.text


def test_compiling_ends(tmp_path):
    assert on_a_small_machine(tmp_path, cases.forall(5_000), "compile") == (0, "")
    assert on_a_small_machine(tmp_path, cases.forall(200_000), "compile") == REFUSED


@pytest.mark.parametrize("kind", ["def", "async def"])
def test_a_live_run_ends(tmp_path, kind):
    (tmp_path / "actions.py").write_text(HOARDING.format(kind))
    program = cases.mallet("(ioper up ())", "(up)")
    assert on_a_small_machine(tmp_path, program, "run", "--actions", "actions.py") == REFUSED


def test_the_watchdog_imports_nothing_when_it_looks():
    script = """
import sys
from petri.cli import watchdog
events = []
sys.addaudithook(lambda event, arguments: events.append(event))
watchdog._look()
print(*set(events))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["open"]
