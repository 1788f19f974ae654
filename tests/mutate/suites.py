"""The tests that mutants face, each of which can be run alone and within a time limit."""

import contextlib
import os
import re
import select
import signal
import tempfile
import time
from dataclasses import dataclass
from typing import Callable

import pytest
from _pytest.runner import runtestprotocol

from checks import digest

SYSTEM_TESTS = ["cave", "protocols", "schemes", "storage/test_journal.py", "storage/test_keys.py",
                "storage/test_sqn.py", "storage/test_store.py", "operation/test_subscribers.py"]


@dataclass
class Test:
    name: str
    version: str  # of its source
    passes: Callable[[], bool]
    scratch_parent: str | None = None

    def run(self, seconds, **environment):
        """In a process group of its own. Returns "passed", "failed" or "hung", and the time."""
        began = time.monotonic()
        with tempfile.TemporaryDirectory(prefix="m", dir=self.scratch_parent,
                                         ignore_cleanup_errors=True) as scratch:
            if (child := os.fork()) == 0:
                self.be_child(dict(environment, TMPDIR=scratch))
            handle = os.pidfd_open(child)
            try:
                has_ended = select.select([handle], [], [], seconds)[0]
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(child, signal.SIGKILL)
                os.close(handle)
                status = os.waitpid(child, 0)[1]
        outcome = "hung" if not has_ended else "failed" if status else "passed"
        return outcome, time.monotonic() - began

    def be_child(self, environment):
        status = 1
        try:
            os.setpgid(0, 0)
            os.environ.update(environment)
            tempfile.tempdir = None
            for stream in 1, 2:
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
            status = 0 if self.passes() else 1
        finally:
            os._exit(status)


def program(*command, **environment):
    return lambda: os.execve(command[0], command, {**os.environ, **environment})


def unit_tests(root, build):
    for file in sorted(root.glob("tests/unit/**/test_*.c")):
        case = file.stem.removeprefix("test_")
        # Check's own children would leave the process group, and so outlive a hang.
        yield Test(f"unit {case}", digest(file.read_text()),
                   program(build / "unit-tests", CK_RUN_CASE=case, CK_FORK="no", ACD_SEEDS="1"),
                   "/dev/shm")


def searches(root, build):
    version = digest("".join(file.read_text() for file in sorted(root.glob("tests/search/*.[ch]"))))
    source = (root / "tests/search/configurations.c").read_text()
    for name in re.findall(r'^\t\{\n\t\t"([^"]+)"', source, re.M):
        yield Test(f"search {name}", version, program(build / "search", name))


def system_test(item):
    def passes():
        # The harness counts ports from its process id, which every fork would otherwise share.
        harness = __import__("harness")
        harness.free_port.__defaults__ = (iter(range(os.getpid() * 997, 1 << 62)),)
        return not any(report.failed for report in runtestprotocol(item, log=False))

    return Test(item.nodeid, digest(item.path.read_text()), passes)


def with_all_tests(root, build, action):
    """Calls action(tests) from within pytest, which so starts once and is forked for each test."""
    class Plugin:
        def pytest_runtestloop(self, session):
            assert not session.testsfailed, "the system tests cannot be collected"
            on_sqlite = [item for item in session.items if "postgres" not in item.name
                         and "database_server" not in item.fixturenames]
            action([*unit_tests(build.parent, build), *searches(build.parent, build),
                    *map(system_test, on_sqlite)])
            return True

    os.environ["ACD_BUILD"] = str(build)
    paths = [str(root / "tests/system" / path) for path in SYSTEM_TESTS]
    return pytest.main(["-qq", "-s", "--tb=no", "-p", "no:cacheprovider", *paths], [Plugin()])
