"""Files as people save, paste and pipe them."""

import json
import re
import unicodedata
from pathlib import Path

import pytest

import petri
from petri.source import Source, read_source

EXAMPLES = Path(__file__).parents[2] / "examples"
PROGRAMS = {
    "mallet": '(agent a) (start a (main))\n(ioper co-fill () (effects (got WORD -1 "s")))\n'
    "(plan main () (process (Do a (co-fill))))\n",
    "3apl": "PROGRAM \"a\"\nCAPABILITIES { {true} Fill(X) {got(X, -1, 's')} }\nPLANBASE { Fill(WORD) }\n",
    "goal": "main module [exit=nogoals] {\nbeliefs { fine(WORD). }\ngoals { got(WORD, -1, 's'). }\n"
    "program { if bel(fine(X)) then insert(got(X, -1, 's')). }\n}\n",
    "eccs": (EXAMPLES / "request.eccs").read_text(encoding="utf-8"),
    "metatem": (EXAMPLES / "printer.metatem").read_text(encoding="utf-8"),
}


def pasted(text):
    text = re.sub(r"'(\w*)'", r"‘\1’", re.sub(r'"([^"\n]*)"', r"“\1”", text))
    return text.replace("-", "\u2212").replace("fi", "\ufb01").replace(" ", "\xa0")


FORMS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be with a mark": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "utf-16-le": lambda text: text.encode("utf-16-le"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "dos": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "line separator": lambda text: text.replace("\n", "\u2028").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "zero-width": lambda text: text.replace("(", "(\u200b").encode(),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
    "pasted": lambda text: pasted(text).encode(),
}


def program(language, word="café"):
    return PROGRAMS[language].replace("WORD", word)


def saved(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def answer(result):
    assert result.exit_code in (0, 1, 3), result.stderr
    return json.loads(result.stdout)


@pytest.mark.parametrize("language", PROGRAMS)
def test_every_form_gives_the_clean_result(cli, language):
    text = program(language)
    clean = answer(cli("run", "--json", saved(f"a.{language}", text)))
    assert clean["steps"] > 0
    for form, encode in FORMS.items():
        assert answer(cli("run", "--json", saved(f"a.{language}", encode(text)))) == clean, form
    Path("my files").mkdir()
    assert answer(cli("run", "--json", saved(f"my files/a.{language.upper()}", text))) == clean
    named = answer(cli("run", "--json", saved(f"stdin.{language}", text)))  # an agent may be named after its file
    assert answer(cli("run", "--json", "-", "--language", language, input=text.encode("utf-16"))) == named


@pytest.mark.parametrize("word", ["café", "вода", "水", "νερό", "ماء", "पानी"])
@pytest.mark.parametrize("language", ["mallet", "3apl", "goal"])
def test_names_in_any_script_are_run_stored_and_checked(cli, language, word):
    assert cli("compile", saved(f"a.{language}", program(language, word)), "-o", "a.json").exit_code == 0
    assert f"got({word},-1," in " ".join(answer(cli("run", "--json", "a.json"))["beliefs"]["a"])
    assert cli("check", "a.json", "-p", f"eventually bel(a, got({word}, -1, X))").exit_code == 0


def test_properties_in_every_form(cli):
    text, file = "true -> eventually bel(a, got(café, -1, 's'))\n", saved("a.3apl", program("3apl"))
    expected = [{"property": text.strip(), "holds": True, "counterexample": None}]
    assert answer(cli("check", "--json", file, "-p", pasted(text.strip())))["results"] == expected
    assert answer(cli("check", "--json", file, "--properties", "-", input=text.encode()))["results"] == expected
    for form, encode in FORMS.items():
        (found,) = answer(cli("check", "--json", file, "--properties", saved("p.txt", encode(text))))["results"]
        assert found["holds"], form


def test_meta_programs_in_every_form(cli):
    text, file = "execute; execute\n", saved("a.3apl", program("3apl"))
    clean = answer(cli("run", "--json", file, "--meta", text))
    assert answer(cli("run", "--json", file, "--meta", "exe\u200bcute;\xa0execute")) == clean
    for form, encode in FORMS.items():
        assert answer(cli("run", "--json", file, "--meta", saved("my meta.txt", encode(text)))) == clean, form


@pytest.mark.parametrize("suffix", ["json", "pnml"])
def test_stored_nets_keep_their_text_in_every_encoding(cli, suffix):
    petri.save(petri.loads(program("mallet", '"“é”\xa0–"'), "mallet"), f"a.{suffix}")
    text = Path(f"a.{suffix}").read_text(encoding="utf-8")
    for form in ("utf-8 with a mark", "utf-16", "utf-16-be", "cr"):
        net = petri.load(saved(f"b.{suffix}", FORMS[form](text)))
        assert "“é”\xa0–" in petri.run(net).beliefs["a"][0], form


def pnml(encoding, name):
    return (
        f'<?xml version="1.0" encoding="{encoding}"?><pnml><net id="n" '
        f'type="http://www.pnml.org/version-2009/grammar/ptnet"><page id="g"><place id="{name}"/></page></net></pnml>'
    )


@pytest.mark.parametrize(("encoding", "name"), [("KOI8-R", "склад"), ("Shift_JIS", "倉庫"), ("ISO-8859-2", "łódź")])
def test_pnml_honours_its_declared_encoding(cli, encoding, name):
    assert petri.load(saved("n.pnml", pnml(encoding, name).encode(encoding))).places[0].name == name


def test_pnml_that_was_pasted_or_saved_again(cli):
    assert petri.load(saved("n.pnml", pasted(pnml("UTF-8", "file")))).places[0].name == "file"
    assert petri.load(saved("n.pnml", pnml("UTF-16", "é"))).places[0].name == "é"


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ('p("“a”\xa0−ﬁ e\u0301", −1)', 'p("“a”\xa0−ﬁ e\u0301", -1)'),
        ("p('it''s −', ‘ﬁ’, 'e\u0301')", "p('it''s −', 'fi', 'é')"),
        ('p("\\"−", −1)', 'p("\\"−", -1)'),
        ("/* it's */ −1 /* Al's */", "/* it's */ -1 /* Al's */"),
        ('% 5" long\n−1 "a"', '% 5" long\n-1 "a"'),
        ("𝒰 ◇ x²", "𝒰 ◇ x²"),
    ],
)
def test_only_what_is_outside_quotations_is_retyped(written, read):
    assert Source.of_text("t", written).text == read


def test_python_files_follow_pythons_rules(cli):
    text = '# coding: koi8-r\nx = """\nвода\xa0"""\n'
    assert read_source(saved("a.py", text.encode("koi8-r"))).text == text
    assert read_source(saved("a.py", 'x = """\n“−”"""'.encode("utf-8-sig"))).text == 'x = """\n“−”"""'
    for encoding in ("utf-16", "cp1252"):
        with pytest.raises(petri.InputError, match="Python reads UTF-8"):
            read_source(saved("a.py", "x = 'é'".encode(encoding)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b"\xef\xbb\xbf \r\n", "the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "this is a binary file, not plain text"),
        (b"%PDF-1.7\n", "this is a binary file, not plain text"),
        (bytes(100), "this is a binary file, not plain text"),
    ],
)
@pytest.mark.parametrize("suffix", [*PROGRAMS, "json", "pnml"])
def test_what_is_no_text_gets_one_line(cli, suffix, content, message):
    result = cli("run", saved(f"a.{suffix}", content))
    assert (result.exit_code, result.stderr) == (2, f"a.{suffix}: error: {message}\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n(agent вода)".encode("cp1251"), "2:8: error: the file's encoding is neither UTF-8 nor Windows-1252"),
        ("é\ré".encode() + b"\xe9", "2:2: error: the file mixes UTF-8 with another encoding"),
        ("(agent a)".encode("utf-16")[:-1], "1:9: error: the file is not UTF-16-LE text"),
        (pnml("UTF-8", "é").encode("cp1252"), "the file is not UTF-8 text"),
        (pnml("zip", "a").encode(), "unknown encoding 'zip'"),
    ],
)
def test_a_doubtful_encoding_is_named(cli, content, message):
    assert message in cli("run", saved("a.mallet", content)).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["."], "this is a folder"),
        (["a.mallet", "a.goal"], "a program has one language"),
        (["-"], "give --language"),
        (["huge.json"], "larger than the limit of 64 MB"),
    ],
)
def test_wrong_arguments_get_one_line(cli, arguments, message):
    saved("a.mallet", program("mallet"))
    saved("a.goal", program("goal"))
    with open("huge.json", "wb") as file:
        file.truncate(64 * 2**20 + 1)
    result = cli("run", *arguments)
    (line,) = result.stderr.splitlines()
    assert result.exit_code == 2
    assert message in line


def test_the_python_api_takes_pasted_properties_decomposed_file_names_and_a_stored_nets_functions(tmp_path):
    net = petri.loads("init module { beliefs { p. } } main module { program { } }", "goal", name="Zoe\u0308.goal")
    assert petri.check(net, "bel(‘Zoë’,\u00a0p)").holds is True
    functions = {"shout": str.upper}
    builder = (
        petri.NetBuilder("n", functions).place("p", ["a"]).place("q").transition("t", {"p": "X"}, {"q": "@shout(X)"})
    )
    petri.save(builder.build(), tmp_path / "n.json")
    assert petri.run(petri.load(tmp_path / "n.json", functions=functions)).marking == {"q": {("A",): 1}}
