"""The tutorial, followed step by step."""

import re
import shlex
from collections import Counter
from pathlib import Path

import petri

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "tutorial.md").read_text()
PLAN = ROOT / "examples" / "harbour.mallet"


def without_comments(text):
    return re.sub(r";.*\n", "", text).strip()


def patched(text, diff):
    old, new = ("".join(line[1:] for line in diff.splitlines(True) if line[0] == sign) for sign in "-+")
    assert text.count(old) == 1
    return text.replace(old, new)


def test_the_commands_print_what_the_page_shows(cli):
    plan, statuses = Path(PLAN.name), []
    plan.write_text(PLAN.read_text())
    for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE):
        if kind == "lisp":
            assert block.strip() == without_comments(plan.read_text())
        elif kind == "diff":
            plan.write_text(patched(plan.read_text(), block))
        else:
            command, shown = block.replace("\\\n", "").split("\n", 1)
            result = cli(*shlex.split(command.removeprefix("$ petri ")))
            assert result.stdout == shown
            statuses.append(result.exit_code)
    assert statuses == [0, 1, 1, 0, 1, 0]
    assert without_comments(plan.read_text()) == without_comments(PLAN.with_stem("harbour-fixed").read_text())


def test_most_seeds_miss_the_bug():
    net = petri.load(PLAN)
    tally = Counter(petri.run(net, seed=seed).status for seed in range(100))
    assert tally.keys() == {"succeeded", "deadlocked"}
    assert tally["succeeded"] == int(re.search(r"seeds 0 to 99, (\d+)", PAGE)[1]) > 80
