"""What partial-order reduction makes of a fire-fighting team."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, Skip, agree, benchmark, petri_command, whole_process

FIRE = Path(__file__).resolve().parents[2] / "shared" / "cases" / "mallet" / "fire.mallet"


@benchmark
def twelve_firefighters() -> Iterator[Row]:
    if not FIRE.exists():
        raise Skip("the fire-fighting model is not beside the checkout")
    full, reduced = (
        json.loads(whole_process(petri_command("explore", FIRE, "--json", *more), 1).output)
        for more in ([], ["--reduce"])
    )
    agree(reduced["outcomes"], full["outcomes"])
    yield Row(
        "4 members", f"{reduced['states']:,} states against {full['states']:,}", full["states"] / reduced["states"]
    )
    for heavy in (2, 11):
        with tempfile.TemporaryDirectory() as folder:
            recruits = Path(folder, "recruits.mallet")
            joining = [f"(memberOf a{i} crew) (playsRole firefighter a{i})" for i in range(4, 12)]
            tanks = [f"(capableOf heavyTank a{i})" for i in (0, *range(4, 12)) if heavy > 2]
            recruits.write_text("\n".join(["(team recruits (a4 a5 a6 a7 a8 a9 a10 a11))", *joining, *tanks]))
            checked = whole_process(petri_command("check", FIRE, recruits, "--json"), 1)
        agree(json.loads(checked.output)["results"][0]["holds"], True)
        figures = f"no deadlock, in {checked.seconds:.1f} s and {checked.megabytes:.0f} MB"
        yield Row(f"12 members, {heavy} with a heavy tank, against a minute", figures, checked.seconds / 60, at_most=1)
