import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

FIRE = Path(__file__).parents[2] / "examples" / "firefighters.mallet"

CROSSED = """(team t (a b))
(start t (main))
(toper lift (?what)) (toper push ())
(plan main ()
  (process (if (cond (eq self a))
    (Do t (lift crate))
    (Do t (push)))))
"""


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def test_the_trace_says_who_did_what_which_branch_and_why(cli):
    program = write(
        "p.mallet",
        """(agent a) (start a (main))
        (ioper pay (?sum) (pre-cond (cash ?have) (<= ?sum ?have)))
        (ioper beg () (effects (poor)))
        (plan main () (process (choice ((priority 1) (Do a (pay 5))) ((Do a (beg))))))""",
    )
    result = cli("run", program)
    lines = [" ".join(line.split()[1:]) for line in result.stdout.splitlines()[:-3]]
    assert lines == [
        "a enter main p.mallet:4",
        "a choose branch 1: (Do a (pay 5)) p.mallet:4",
        "a fail pay(5): (cash ?have) (<= 5 ?have) is false p.mallet:2",
        "a backtrack: branch 1 has failed p.mallet:4",
        "a choose branch 2: (Do a (beg)) p.mallet:4",
        "a beg p.mallet:4",
    ]
    assert result.stdout.endswith("beliefs:\n  a: poor\n")
    assert result.exit_code == 0


@pytest.mark.parametrize(("command", "status"), [("run", 1), ("explore", 0)])
def test_a_deadlock_says_who_waits_where_for_what(cli, command, status):
    result = cli(command, write("c.mallet", CROSSED))
    assert "a waits at c.mallet:6 for b to join in lift(crate)" in result.stdout
    assert "b waits at c.mallet:7 for a to join in push" in result.stdout
    assert result.exit_code == status


def test_quiet_json_has_no_actions(cli):
    keys = ["status", "steps", "seed", "beliefs"]
    assert list(json.loads(cli("run", FIRE, "--json").stdout)) == [*keys, "actions", "goals"]
    assert list(json.loads(cli("run", FIRE, "--json", "--quiet").stdout)) == [*keys, "goals"]


def test_verbose_prints_every_firing(cli):
    steps = json.loads(cli("run", FIRE, "--json").stdout)["steps"]
    numbers = {line.split()[0] for line in cli("run", FIRE, "--verbose").stdout.splitlines()}
    assert numbers.issuperset(str(step) for step in range(1, steps + 1))


@pytest.mark.parametrize("arguments", [("run", "--max-steps", 3), ("explore", "--max-states", 3)])
def test_a_limit_exits_3(cli, arguments):
    result = cli(*arguments, FIRE)
    assert (result.exit_code, "stopped at the limit of 3 " in result.stdout) == (3, True)


def test_a_stored_net_runs_as_its_program_does(cli):
    assert cli("compile", FIRE, "-o", "net.JSON").exit_code == 0
    assert cli("run", "net.JSON", "--seed", 4).stdout == cli("run", FIRE, "--seed", 4).stdout


def test_an_error_while_running_names_its_source_line(cli):
    program = "(agent a) (start a (split 0))\n(ioper split (?n)\n  (pre-cond (/ 6 ?n ?each)))"
    result = cli("run", write("z.mallet", program))
    assert result.exit_code == 2
    assert result.stderr.startswith("z.mallet:3:13: error: division by zero")
    assert "(pre-cond (/ 6 ?n ?each)))\n" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "absent.mallet"], "absent.mallet: error: cannot read the file"),
        (["run", "c.txt"], "c.txt: error: the suffix tells no language"),
        (["run", "c.txt", "--language", "malet"], "did you mean 'mallet'?"),
        (["compile", "c.mallet", "-o", "c.mallet"], "would be overwritten"),
        (["compile", "c.mallet", "-o", "nowhere/c.json"], "cannot write the file"),
        (["draw", "c.mallet", "-o", "c.gif"], "use one of .svg .png .pdf .dot"),
    ],
)
def test_bad_input_exits_2_with_its_cause(cli, arguments, message):
    write("c.mallet", CROSSED)
    write("c.txt", CROSSED)
    result = cli(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_output_is_the_same_under_any_hash_seed():
    def output(hash_seed):
        environment = {**os.environ, "PYTHONHASHSEED": hash_seed}
        commands = [
            ["run", example, "--verbose", "--seed", "2"]
            for example in (
                FIRE,
                FIRE.with_name("kitchen.mallet"),
                FIRE.with_name("assembly.mallet"),
                FIRE.with_name("contract-net.eccs"),
                FIRE.with_name("commuter.3apl"),
            )
        ]
        return [
            subprocess.run([sys.executable, "-m", "petri", *command], capture_output=True, env=environment).stdout
            for command in [*commands, ["explore", FIRE], ["check", FIRE, "-p", "eventually did(_, holdHose)"]]
        ]

    first = output("1")
    assert all(first)
    assert first == output("2")
