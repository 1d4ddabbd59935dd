import json
import socket
import statistics
import sys
from collections import Counter
from pathlib import Path

import pytest

import petri
from petri.analysis import tally, workers
from tests.analysis.cluster import cluster

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
HARBOUR = EXAMPLES / "harbour.mallet"
DIVIDES = """(agent a) (start a (go))
(ioper zero () (effects (not (n 1)) (n 0)))
(ioper divide () (pre-cond (n ?n) (/ 6 ?n ?each)))
(ioper one () (effects (n 1)))
(plan go () (process (seq (one) (par (zero) (divide)))))
"""


def die(faces, **functions):
    builder = petri.NetBuilder("die", functions=functions).place("faces", [str(n) for n in range(faces)])
    builder.place("hand", ["0"]).place("shown")
    builder.transition("throw", {"hand": "_"}, {"shown": "@twice(N)" if functions else "N"}, reads={"faces": "N"})
    return builder.build()


@pytest.mark.parametrize(
    "name", ["harbour.mallet", "contract-net.eccs", "commuter.3apl", "shopper.goal", "printer.metatem"]
)
def test_a_batch_is_the_sum_of_its_runs_in_any_number_of_processes(name):
    net = petri.load(EXAMPLES / name)
    assert not workers.own_functions(net)
    runs = [petri.run(net, seed=seed, max_steps=150) for seed in range(5, 17)]
    batch = petri.simulate(net, runs=12, seed=5, max_steps=150, jobs=3)
    assert batch == petri.simulate(net, runs=12, seed=5, max_steps=150, jobs=1)
    assert {share.status: share.runs for share in batch.statuses} == Counter(run.status for run in runs)
    for outcome in batch.outcomes:
        alike = [run for run in runs if run.status == outcome.status]
        if outcome.status != "limit":
            alike = [run for run in alike if (run.beliefs, run.views) == (outcome.beliefs, outcome.views)]
        assert (outcome.runs, outcome.share, outcome.seed) == (len(alike), len(alike) / 12, alike[0].seed)
    sent = [sum(act.message for act in run.actions) for run in runs]
    assert any(sent) or not name.endswith(".eccs")
    for spread, values in ((batch.steps, [run.steps for run in runs]), (batch.messages, sent)):
        expected = statistics.mean(values), statistics.stdev(values), min(values), max(values)
        assert (spread.mean, spread.deviation, spread.min, spread.max) == pytest.approx(expected)


def test_wilson_intervals():
    assert tally.wilson(50, 100) == pytest.approx((0.4038, 0.5962), abs=1e-4)
    assert tally.wilson(0, 10) == (0, pytest.approx(0.2775, abs=1e-4))
    assert tally.wilson(10, 10) == (pytest.approx(0.7225, abs=1e-4), 1)


def test_only_so_many_outcomes_are_kept_and_their_counts_are_exact(monkeypatch):
    net = die(300)
    whole = petri.simulate(net, runs=400, jobs=1)
    monkeypatch.setattr(tally, "MOST_OUTCOMES", 100)
    cut = petri.simulate(net, runs=400, jobs=2)
    first = sorted(whole.outcomes, key=lambda outcome: outcome.seed)[:100]
    assert sorted(cut.outcomes, key=lambda outcome: outcome.seed) == first
    assert cut.unlisted == 400 - sum(outcome.runs for outcome in first) > 0
    assert cut.statuses == whole.statuses


def test_a_net_with_its_own_functions_stays_in_this_process():
    net = die(2, twice=lambda n: 2 * n)
    found = {outcome.marking for outcome in petri.simulate(net, runs=20, jobs=2).outcomes}
    assert found == {repr(petri.run(net, seed=seed).marking) for seed in range(20)}
    with pytest.raises(petri.InputError, match=r"functions of its own \(twice\)"):
        petri.simulate(net, cluster="inproc://unused")


def test_the_command_gives_seeds_that_reproduce_its_outcomes(cli):
    result = cli("simulate", HARBOUR, "--runs", 40, "--json")
    outcomes = json.loads(result.stdout)["outcomes"]
    assert result.exit_code == 0
    assert {outcome["status"] for outcome in outcomes} == {"succeeded", "deadlocked"}
    for outcome in outcomes:
        run = json.loads(cli("run", HARBOUR, "--seed", outcome["seed"], "--json").stdout)
        assert (run["status"], run["beliefs"]) == (outcome["status"], outcome["beliefs"])
    assert "for tug to join in" in cli("simulate", HARBOUR, "--runs", 40).stdout
    cut = cli("simulate", HARBOUR, "--runs", 10, "--max-steps", 2)
    assert cut.exit_code == 3
    assert "limit      100.0% (72.2% to 100.0%)  10 runs" in cut.stdout


def test_an_error_names_the_first_seed_that_meets_it_and_the_line(cli):
    Path("d.mallet").write_text(DIVIDES)
    codes = [cli("run", "d.mallet", "--seed", seed).exit_code for seed in range(30)]
    start = codes.index(0)
    for jobs in (1, 2):
        result = cli("simulate", "d.mallet", "--seed", start, "--jobs", jobs)
        assert result.exit_code == 2
        assert result.stderr.startswith("d.mallet:3:")
        assert f"(in the run with seed {codes.index(2, start)})\n    (ioper divide" in result.stderr


@pytest.mark.parametrize(
    "options",
    [{"runs": 0}, {"runs": 1.5}, {"jobs": 0}, {"seed": -1}, {"max_steps": -1}, {"cluster": ""}],
)
def test_bad_options(options):
    with pytest.raises(petri.InputError, match=next(iter(options))):
        petri.simulate(die(2), **options)


def test_a_missing_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = cli("simulate", HARBOUR, "--cluster", "inproc://unused")
    assert result.exit_code == 2
    assert "dask[distributed]" in result.stderr


def test_an_unreachable_scheduler(cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = cli("simulate", HARBOUR, "--cluster", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert result.exit_code == 2
    assert "cannot reach a Dask scheduler at 'tcp://127.0.0.1:" in result.stderr


def test_a_cluster_gives_the_same_batch_though_a_worker_is_killed(monkeypatch):
    pytest.importorskip("distributed")
    net, after = petri.load(HARBOUR), []
    with cluster(workers=2) as (address, (_, first, second)):

        def kill_midway(done):
            if done >= 30:
                first.kill()
                after.append(done)

        batch = petri.simulate(net, runs=120, cluster=address, progress=kill_midway)
        assert first.wait() != 0
        assert after[0] < 90 < after[-1] == 120
        assert batch == petri.simulate(net, runs=120, jobs=2)
        with pytest.raises(petri.EvaluationError, match=r"(?s)with seed \d+.*ioper divide"):
            petri.simulate(petri.loads(DIVIDES, "mallet"), cluster=address)
        second.kill()
        monkeypatch.setattr(workers, "WORKER_SECONDS", 0.5)
        with pytest.raises(petri.PetriError, match="has had no worker"):
            petri.simulate(net, cluster=address)
