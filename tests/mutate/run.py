"""Takes out each check in turn, and lists those whose loss no test notices."""

import argparse
import collections
import json
import math
import os
import re
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path

from checks import digest, mutate_tree
from suites import with_all_tests

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "build/mutate"
TREE = WORK / "tree"
CACHE = WORK / "results.json"
COPIED = ["Makefile", "*.mk", "*.in", "*.ac", "acd/**/*", "common/**/*", "libauth/**/*",
          "schema/**/*", "scripts/*", "tools/**/*", "examples/*", "tests/**/*.[ch]", "docs/*.yaml"]
SCRATCH = "tests/rig/scratch_folder.c"
STATES = ["killed", "hung", "equivalent", "survived", "unreached", "undecided"]


def build(texts):
    """One build holds every mutant. Only the files that differ are written, and so compiled."""
    files = {str(file.relative_to(ROOT)): file
             for pattern in COPIED for file in ROOT.glob(pattern) if file.is_file()}
    files["libauth/mutant_switch.c"] = ROOT / "tests/mutate/switch.c"
    for copy in list(TREE.glob("**/*.[ch]")):
        path = copy.relative_to(TREE)
        if path.parts[0] != "build" and str(path) not in files:
            copy.unlink()
    for path, file in files.items():
        copy, content = TREE / path, texts[path].encode() if path in texts else file.read_bytes()
        if not copy.exists() or copy.read_bytes() != content:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
            shutil.copymode(file, copy)
    os.environ.pop("MAKEFLAGS", None)
    subprocess.run(["make", "-s", f"-j{os.cpu_count()}", "-C", TREE, "CFLAGS=-O1 -w",
                    "TUNING_CFLAGS=", f"CPPFLAGS=-include {TREE}/tests/mutate/switch.h",
                    "all", "build/unit-tests", "build/search", "build/pairing-values"],
                   check=True, stdout=subprocess.DEVNULL)


def read_equivalents():
    """Each paragraph names mutants, and ends with an indented reason."""
    names = set()
    for paragraph in (ROOT / "tests/mutate/equivalent.txt").read_text().strip().split("\n\n"):
        lines = [line for line in paragraph.splitlines() if not line.startswith("#")]
        assert not lines or lines[-1].startswith(" "), f"no reason for {lines[-1]}"
        names.update(line for line in lines if not line.startswith(" "))
    return names


class Campaign:
    def __init__(self, mutants, options):
        self.mutants, self.options = mutants, options
        self.equivalents = read_equivalents()
        self.version = digest("".join(mutant.name + mutant.version for mutant in mutants))
        self.cache = dict(tests={}, mutants={})
        if CACHE.exists() and not options.fresh:
            self.cache = json.loads(CACHE.read_text())
        self.reaching = collections.defaultdict(list)
        self.kills = collections.Counter()  # by file, function and test

    def save(self):
        CACHE.with_suffix(".new").write_text(json.dumps(self.cache))
        CACHE.with_suffix(".new").replace(CACHE)

    def record(self, test):
        """Runs it with no mutant alive, to learn its time and which mutants could change it."""
        known, version = self.cache["tests"].get(test.name), test.version + self.version
        if not known or known["version"] != version:
            reach = WORK / "reach"
            reach.write_bytes(bytes(max(mutant.number for mutant in self.mutants) + 2))
            outcome, seconds = test.run(self.options.slowest, ACD_REACH=str(reach))
            known = self.cache["tests"][test.name] = dict(
                version=version, outcome=outcome, seconds=seconds,
                reach=[number for number, octet in enumerate(reach.read_bytes()) if octet])
        if known["outcome"] != "passed":
            print(f"left out, since it {known['outcome']} with no mutant: {test.name}", flush=True)
            return
        for number in known["reach"]:
            self.reaching[number].append(test)

    def seconds(self, test):
        return self.cache["tests"][test.name]["seconds"]

    def result(self, mutant):
        known = self.cache["mutants"].get(mutant.name)
        if not known or known["version"] != mutant.version:
            known = self.cache["mutants"][mutant.name] = dict(version=mutant.version, passed={})
        return known

    def untried(self, mutant):
        passed = self.result(mutant)["passed"]
        return [test for test in self.reaching[mutant.number]
                if passed.get(test.name) != test.version]

    def state(self, mutant):
        if "killer" in (result := self.result(mutant)):
            return "hung" if result["outcome"] == "hung" else "killed"
        if mutant.name in self.equivalents:
            return "equivalent"
        if not self.reaching[mutant.number]:
            return "unreached"
        return "undecided" if self.untried(mutant) else "survived"

    def credit(self, mutant, test_name):
        self.kills[mutant.path, mutant.function, test_name] += 1

    def face(self, mutant, test):
        """A busy machine looks like a hang, so one counts only if the test is quick without it."""
        limit = 2 + 5 * self.seconds(test)
        while True:
            outcome, seconds = test.run(limit, ACD_MUTANT=str(mutant.number))
            if outcome != "hung" or test.run(limit / 3)[0] != "hung":
                return outcome, seconds
            limit *= 2

    def try_once(self, mutant):
        """With the quickest test. One that has killed in the same function counts as quicker."""
        test = min(self.untried(mutant), key=lambda test: self.seconds(test) / (
            1 + 4 * self.kills[mutant.path, mutant.function, test.name]))
        outcome, seconds = self.face(mutant, test)
        result = self.result(mutant)
        result["spent"] = result.get("spent", 0) + seconds
        if outcome == "passed":
            result["passed"][test.name] = test.version
        else:
            result.update(killer=test.name, killer_version=test.version, outcome=outcome)
            self.credit(mutant, test.name)

    def run(self, tests):
        tests = [test for test in tests if re.search(self.options.tests, test.name)]
        try:
            for test in tests:
                self.record(test)
            self.save()
            self.recall_kills({test.name: test.version for test in tests})
            self.hunt(time.monotonic() + self.options.seconds)
        finally:
            self.save()

    def recall_kills(self, versions):
        """A kill stands until its test changes, even if --tests leaves that test out."""
        for mutant in self.mutants:
            result = self.result(mutant)
            if killer := result.get("killer"):
                absent = result["killer_version"] if self.options.tests else None
                if versions.get(killer, absent) == result["killer_version"]:
                    self.credit(mutant, killer)
                else:
                    del result["killer"]

    def hunt(self, deadline):
        """In rounds of doubling time for each mutant, so that a short run decides the most."""
        picked = [mutant for mutant in self.mutants if re.search(self.options.only, mutant.name)]
        allowance = 0.05
        while picked := [mutant for mutant in picked if self.state(mutant) == "undecided"]:
            print(f"{len(picked)} mutants to go", flush=True)
            for mutant in picked:
                while (self.state(mutant) == "undecided"
                       and self.result(mutant).get("spent", 0) < allowance):
                    if time.monotonic() > deadline:
                        return
                    self.try_once(mutant)
            self.save()
            allowance *= 2

    def report(self):
        counts = collections.defaultdict(collections.Counter)
        for mutant in self.mutants:
            state = self.state(mutant)
            counts[mutant.area][state] += 1
            if state in ("survived", "unreached", "undecided"):
                print(f"{state:9} line {mutant.line:<3} {mutant.name}")
        living = {mutant.name for mutant in self.mutants if self.state(mutant) == "equivalent"}
        for name in sorted(self.equivalents - living):
            print(f"listed as equivalent, but killed or gone: {name}")
        counts["all"] = sum(counts.values(), collections.Counter())
        print(f"\n{'':14}" + "".join(f"{heading:>11}" for heading in [*STATES, "score"]))
        for area, count in counts.items():
            score = (count["killed"] + count["hung"]) / max(1, count.total() - count["equivalent"])
            print(f"{area:14}" + "".join(f"{count[state]:11}" for state in STATES)
                  + f"{score:11.1%}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fresh", action="store_true", help="forget all earlier results")
    parser.add_argument("--only", default="", metavar="REGEX", help="try only these mutants")
    parser.add_argument("--tests", default="", metavar="REGEX", help="use only these tests")
    parser.add_argument("--seconds", type=float, default=math.inf,
                        help="stop trying mutants after this long; the next run goes on from there")
    parser.add_argument("--slowest", type=float, default=30, metavar="SECONDS",
                        help="leave out a test that takes longer with no mutant")
    options = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    texts, mutants = mutate_tree(ROOT)
    # A unit test that fails leaves its store behind, so that must be in a folder that we remove.
    texts[SCRATCH] = (ROOT / SCRATCH).read_text().replace('"/dev/shm"', 'getenv("TMPDIR")')
    build(texts)
    campaign = Campaign(mutants, options)
    if status := with_all_tests(ROOT, TREE / "build", campaign.run):
        sys.exit(status)
    campaign.report()


if __name__ == "__main__":
    main()
