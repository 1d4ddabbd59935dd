"""A long, coverage-guided campaign on one reader. It needs atheris.

    python -m tests.fuzz.campaign TARGET FOLDER [--seconds 300] [--seeds FOLDER]...

FOLDER gets the shortest input and the traceback of each distinct fault. The status is 1 if there was any.
"""

import argparse
import os
import resource
import signal
import time
from collections import Counter
from pathlib import Path
from random import Random

import atheris

SLOW = 5  # seconds of processor time for one input
MEMORY = 2 << 30
LONGEST = 60_000


class Campaign:
    def __init__(self, options):
        from tests.fuzz.targets import TARGETS, words

        self.options, self.target = options, TARGETS[options.target]
        self.seeds, self.words = self.target.seeds(options.seeds), words(self.target)
        self.counts, self.shortest = Counter(), {}
        self.started, self.spent = time.monotonic(), time.process_time()

    def mutate(self, data, longest, seed):
        random = Random(seed)
        text = decode(data) if data.strip() and random.random() < 0.7 else random.choice(self.seeds)
        for _ in range(random.choice([1, 1, 1, 2, 3])):
            text = self.target.mutate(text, random.choice(self.seeds), self.words, random)[:longest]
        return text.encode("utf-8", "surrogatepass")[:longest]

    def try_one(self, data):
        from tests.fuzz.outcomes import TooSlow, outcome

        def interrupt(*_):
            raise TooSlow

        def timed(text):
            signal.signal(signal.SIGPROF, interrupt)
            signal.setitimer(signal.ITIMER_PROF, SLOW)
            try:
                self.target.exercise(text)
            finally:
                signal.setitimer(signal.ITIMER_PROF, 0)

        name, report = outcome(timed, decode(data))
        self.counts[name] += 1
        if report and len(data) < self.shortest.get(name, LONGEST + 1):
            self.shortest[name] = len(data)
            (self.options.folder / f"{self.options.target}-{name}.input").write_bytes(data)
            (self.options.folder / f"{self.options.target}-{name}.txt").write_text(report, errors="backslashreplace")
        if time.monotonic() - self.started > self.options.seconds:
            self.finish()

    def finish(self):
        wall, processor = time.monotonic() - self.started, time.process_time() - self.spent
        summary = f"{wall:.0f} s, {processor:.0f} s of processor, {self.counts.total()} inputs: {dict(self.counts)}"
        print(f"{self.options.target}: {summary}", flush=True)
        os._exit(bool(self.shortest))  # libFuzzer never returns


def decode(data):
    try:
        return data.decode("utf-8", "surrogatepass")
    except UnicodeError:
        return data.decode("utf-8", "replace")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("target")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--seeds", action="append", default=[], help="a folder of further files to start from")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    with atheris.instrument_imports(include=["petri", "compiler"]):  # to the end, since most imports are lazy
        campaign = Campaign(options)
        flags = [
            f"-max_len={LONGEST}",
            "-len_control=0",
            "-mutate_depth=1",
            "-report_slow_units=1200",
            f"-artifact_prefix={options.folder}/",
        ]
        atheris.Setup(["campaign", *flags], campaign.try_one, custom_mutator=campaign.mutate)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
