import multiprocessing
import os
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import petri
from tests.analysis.cluster import cluster

PROGRAM = """(agent a) (agent b) (start a (go))
(ioper weigh (?n)) (ioper burst ()) (ioper mop () (effects (mopped)))
(plan go () (process (seq (weigh 21) (choice ((priority 2) (burst)) ((priority 1) (mop))))))
"""
ACTIONS = """import os
import petri

class Burst(Exception):
    def __init__(self, bar, pipe):
        super().__init__(f"{bar} bar in {pipe}")

@petri.action
def weigh(ctx, n):
    ctx.tell(f"weight({FACTOR * n})")
    ctx.tell("draft")
    ctx.tell("not(draft)")
    ctx.tell(f"by({ctx.agents[0]}, {os.getpid()})", to=iter(["b"]))
    return lambda: "a result is never sent back"

@petri.action
def burst(ctx):
    ctx.tell("wet")
    raise Burst(9, "main")

@petri.action
async def mop(ctx):
    ctx.tell(f"loop({os.getpid()})")
"""
ONE = "(agent a) (start a (work)) (ioper work ())"


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        distributed = pytest.importorskip("distributed")
        with cluster(workers=1) as (address, _), distributed.Client(address, set_as_default=False) as client:
            yield client.get_executor()
    else:
        spawn = multiprocessing.get_context("spawn")
        with ThreadPoolExecutor(1) if request.param == "threads" else ProcessPoolExecutor(1, spawn) as pool:
            yield pool


def run(program, **options):
    notes = []
    result = petri.run(petri.loads(program, "mallet"), on_firing=lambda firing: notes.append(firing.note), **options)
    return result, "\n".join(notes)


def test_an_actions_file_runs_in_the_executor_and_its_percepts_come_back(executor, tmp_path):
    worker, path = executor.submit(os.getpid).result(), tmp_path / "actions.py"
    assert (worker == os.getpid()) == isinstance(executor, ThreadPoolExecutor)
    for factor in (2, 3):
        path.write_text(f"{ACTIONS}\nFACTOR = {factor}\n")
        result, notes = run(PROGRAM, actions=path, executor=executor)
        assert result.status == "succeeded"
        assert set(result.beliefs["a"]) == {f"weight({21 * factor})", "wet", "mopped", f"loop({os.getpid()})"}
        assert result.beliefs["b"] == [f"by(a,{worker})"]
        [failure] = [note for note in notes.splitlines() if "Burst: 9 bar in main" in note]
        assert failure in run(PROGRAM, actions=path)[1].splitlines()


@pytest.mark.parametrize(
    ("body", "why"),
    [("ctx.tell('x', to='nobody')", "no agent 'nobody'"), ("raise SystemExit(4)", "SystemExit: 4")],
)
def test_whatever_an_action_raises_is_its_failure(executor, tmp_path, body, why):
    (tmp_path / "bad.py").write_text(f"import petri\n@petri.action\ndef work(ctx):\n    {body}\n")
    result, notes = run(ONE, actions=tmp_path / "bad.py", executor=executor, journal=tmp_path / "journal.db")
    assert result.status == "failed"
    assert why in notes


def test_a_function_travels_as_the_executor_pickles_it(executor):
    result, notes = run(ONE, actions={"work": lambda ctx: ctx.tell("done")}, executor=executor)
    if isinstance(executor, ProcessPoolExecutor):
        assert result.status == "failed"
        assert "local object" in notes
    else:
        assert (result.status, result.beliefs) == ("succeeded", {"a": ["done"]})


def test_a_thread_tells_at_once():
    heard = threading.Event()

    def work(ctx):
        ctx.tell("green", to="b")
        assert heard.wait(10)

    program = ONE + "(agent b) (start b (go)) (ioper go () (pre-cond (green) :IF-FALSE WAIT-FAIL))"
    with ThreadPoolExecutor(2) as pool:
        result, _ = run(program, actions={"work": work, "go": lambda ctx: heard.set()}, executor=pool)
    assert result.status == "succeeded"


def test_what_is_no_executor_is_refused():
    with pytest.raises(petri.InputError, match="get_executor"):
        run(ONE, actions={"work": lambda ctx: None}, executor=4)
