"""Output files, and standard streams that are narrow, full or closed."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.test_files import program, saved

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's devices and permissions")


def petri_process(*arguments, env=(), **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    command = [sys.executable, "-m", "petri", *arguments]
    return subprocess.run(command, env=os.environ | dict(env), timeout=60, check=False, **streams)


@pytest.fixture
def source(cli):
    return saved("a.3apl", program("3apl", "вода"))


@pytest.mark.parametrize(
    "command",
    [
        "draw a.svg --language 3apl",
        "draw a.3apl --meta a.svg",
        "draw a.3apl --actions a.svg -o ./a.svg",
        "draw a.svg --language 3apl -o link.svg",
        "check a.3apl --properties a.svg --trace a.svg",
        "run a.3apl --replay a.svg --sequence a.svg",
        "run a.3apl --actions a.svg --journal a.svg",
        "run a.svg --language 3apl --journal a.svg",
        "run a.3apl --journal new.mmd --sequence new.mmd",
        "monitor a.3apl --replay a.svg -o a.svg",
    ],
)
def test_no_output_goes_over_an_input(cli, source, command):
    saved("a.svg", "precious")
    os.symlink("a.svg", "link.svg")
    result = cli(*command.split())
    assert result.exit_code == 2
    assert "would be overwritten" in result.stderr
    assert Path("a.svg").read_text() == "precious"


def test_no_output_goes_over_redirected_standard_input(source):
    with open(source) as file:
        result = petri_process("check", "-", "--language", "3apl", "--trace", source, stdin=file)
    assert b"would be overwritten" in result.stderr


def test_a_replaced_file_keeps_its_permissions_and_links(cli, source):
    Path(saved("old.json", "old")).chmod(0o640)
    os.symlink("old.json", "link.json")
    assert cli("compile", source, "-o", "link.json").exit_code == 0
    assert Path("link.json").is_symlink()
    assert Path("old.json").stat().st_mode & 0o777 == 0o640
    assert cli("run", "old.json").exit_code == 0


def test_a_failed_write_leaves_the_old_file_and_no_draft(cli, source, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    result = cli("compile", source, "-o", saved("old.json", "old"))
    assert result.stderr == "old.json: error: cannot write the file: no space left on device\n"
    assert Path("old.json").read_text() == "old"
    assert sorted(os.listdir()) == ["a.3apl", "old.json"]


def test_a_named_pipe_is_written_to_and_not_replaced(cli, source):
    os.mkfifo("pipe.mmd")
    with open(os.open("pipe.mmd", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        assert cli("run", source, "--sequence", "pipe.mmd").exit_code == 0
        assert b"sequenceDiagram" in reader.read()
    assert Path("pipe.mmd").is_fifo()


def test_a_file_name_that_is_not_utf8(cli):
    name = saved(os.fsdecode(b"caf\xe9.mallet"), program("mallet"))
    for command in ("compile -o a.json", "compile -o a.pnml", "draw -o a.dot", "monitor -o a.html", "run --journal j"):
        result = petri_process(*command.split(), name)
        assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_narrow_console_gets_escapes(source, encoding):
    result = petri_process("run", source, env={"PYTHONIOENCODING": encoding})
    assert result.returncode == 0
    assert "вода".encode("ascii", "backslashreplace") in result.stdout


@pytest.mark.parametrize("arguments", [["run", "a.3apl"], ["--help"]])
def test_a_full_disk_and_a_closed_pipe(source, arguments):
    with open("/dev/full", "wb") as full:
        result = petri_process(*arguments, stdout=full)
    assert (result.returncode, result.stderr) == (2, b"error: cannot write the output: no space left on device\n")
    reader, writer = os.pipe()
    os.close(reader)
    result = petri_process(*arguments, stdout=writer)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")


def test_endless_input_is_refused(cli):
    assert "limit of 64 MB" in cli("run", "/dev/zero", "--language", "goal").stderr
    with open("/dev/zero") as endless:
        assert b"limit of 64 MB" in petri_process("run", "-", "--language", "goal", stdin=endless).stderr


@pytest.mark.parametrize(("fault", "words"), [(RecursionError, "nested too deeply"), (MemoryError, "enough memory")])
def test_exhaustion_is_a_one_line_refusal(cli, source, monkeypatch, fault, words):
    def exhausted(*_, **__):
        raise fault

    monkeypatch.setattr("petri.cli.common.load", exhausted)
    result = cli("run", source)
    (line,) = result.stderr.splitlines()
    assert result.exit_code == 2
    assert words in line
