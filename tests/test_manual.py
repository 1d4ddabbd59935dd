"""The commands and snippets of the README and the manual. The tutorial has a test of its own."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import petri

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LANGUAGES = {"lisp": "mallet", "3apl": "3apl", "eccs": "eccs", "goal": "goal", "metatem": "metatem"}
SET_UP = ("python3 -m venv", "./check", "pip install", "python -m ")  # CI runs these, or they take minutes


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def squeezed(text):
    return " ".join(re.sub(r"%.*", "", text).split())


def run_command(cli, monkeypatch, line):
    words = shlex.split(line, comments=True)
    if words[0] == "cd":
        return monkeypatch.chdir(words[1])
    start = words.index("petri")
    if "--actions" in words or start or "<" in words:  # these need a process of their own
        command = line.replace("petri ", f"{shlex.quote(sys.executable)} -m petri ", 1)
        done = subprocess.run(command, shell=True, capture_output=True, text=True)
        return done.returncode, done.stdout
    result = cli(*words[1:])
    return result.exit_code, result.stdout


@pytest.mark.parametrize("page", [page for page in PAGES if page.name != "tutorial.md"], ids=lambda page: page.name)
def test_every_block_does_what_the_page_says(page, cli, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", "examples")
    namespace = {}
    for kind, text in blocks(page):
        if kind == "python":
            exec(text, namespace)
            assert capsys.readouterr().out.splitlines() == re.findall(r"^ *print\(.*\)  # (.*)", text, re.MULTILINE)
        elif kind == "sh":
            for line in (line for line in text.splitlines() if not line.startswith(SET_UP)):
                assert (run_command(cli, monkeypatch, line) or (0,))[0] == 0, line
        elif kind == "console":
            command, shown = text.split("\n", 1)
            pattern = ".*".join(map(re.escape, re.split(r" *…\n", shown)))
            assert re.fullmatch(pattern, run_command(cli, monkeypatch, command[2:])[1], re.DOTALL), command
        elif kind == "goal" and "module" not in text:
            assert any(squeezed(text) in squeezed(path.read_text()) for path in Path("examples").glob("*.goal")), text
        elif kind in (*LANGUAGES, "json"):
            ending = petri.run(petri.loads(text, LANGUAGES.get(kind, kind))).status
            assert ending == ("deadlocked" if kind == "json" else "succeeded"), text
        else:
            assert kind in ("text", "toml"), f"a block of the unknown kind {kind!r}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page_and_shows_the_plan_that_it_runs():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    assert (ROOT / "examples" / "movers.mallet").read_text() in readme


def test_the_reference_names_every_function_command_and_option():
    from petri.cli import cli

    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in petri.__all__ if not re.search(rf"`@?{name}\b", reference)] == []
    for name in cli.list_commands(None):
        assert f"| `{name}` |" in reference
        for option in (param for param in cli.get_command(None, name).params if param.param_type_name == "option"):
            assert any(re.search(rf"`{flag}\b", reference) for flag in (*option.opts, *option.secondary_opts)), option


def test_the_public_names_are_these_and_each_is_there():
    names = """EvaluationError InputError Net NetBuilder Percepts PetriError Simulation action check draw explore
        from_snakes live load loads needs run run_async save simulate to_networkx to_snakes"""
    assert sorted(petri.__all__) == names.split()
    assert all(callable(getattr(petri, name)) for name in petri.__all__)


def test_a_language_from_outside_gets_every_command(tmp_path):
    found = dict(blocks(ROOT / "docs" / "architecture.md"))
    (tmp_path / "script_language.py").write_text(found["python"])
    (group, entries), *_ = tomllib.loads(found["toml"])["project"]["entry-points"].items()
    installed = tmp_path / "script_language-1.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text("Metadata-Version: 2.1\nName: script-language\nVersion: 1\n")
    (installed / "entry_points.txt").write_text(f"[{group}]\nscript = {entries['script']}\n")
    (tmp_path / "a.script").write_text("ann greets bob\nbob thanks ann\n")
    (tmp_path / "bad.script").write_text("ann greets bob\nhello\n")

    def petri_says(*arguments):
        environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-m", "petri", *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        return done.stdout + done.stderr

    assert re.search(r"bob +thanks\(ann\) +a.script:2\nsucceeded", petri_says("run", "a.script"))
    assert petri_says("check", "a.script", "-p", "did(ann, greets) leadsto did(bob, thanks)").startswith("holds")
    with (installed / "entry_points.txt").open("a") as entry_points:
        entry_points.write("broken = no_such_module:LANGUAGE\n")
    assert "cannot be loaded: ModuleNotFoundError" in petri_says("run", "a.script", "--language", "broken")
    assert petri_says("draw", "a.script") == "wrote a.svg\n"
    assert petri_says("compile", "bad.script").startswith("bad.script:2:1: error: expected three words\n    hello")
