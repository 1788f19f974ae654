"""acd says that a change is made, or is not, only when it knows."""

import contextlib
import json
import os
import resource
import signal
import socket
import subprocess
import time

import pytest

import postgres
from harness import BUILD, IS_SANITIZED, run, wait_for

IMSI = "001010000000001"
HOW_TO_CHECK = "acctl events --severity audit"
MAKERS_OF_SECRETS = {
    "akdp": ["akdp", "peer", "east", "secret"],
    "ecc": ["ecc", "activate", IMSI, "secret"],
    "generate": ["generate", "secret", "--imsi", "001010000000002", "--k"],
}


@contextlib.contextmanager
def full_disk(ac):
    limits = resource.prlimit(ac.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(ac.process.pid, resource.RLIMIT_FSIZE, (1, limits[1]))
    yield
    resource.prlimit(ac.process.pid, resource.RLIMIT_FSIZE, limits)
    wait_for(ac.is_serving)


class Control:
    """A session on the control socket."""

    def __init__(self, ac):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(30)
        self.socket.connect(str(ac.folder / "acd.sock"))
        self.lines = self.socket.makefile()

    def send(self, command, **arguments):
        self.socket.sendall(json.dumps(dict(command=command, **arguments)).encode() + b"\n")
        return self

    def answer(self):
        """Its lines, up to the last or to the end of the connection."""
        lines = []
        for line in map(json.loads, self.lines):
            lines.append(line)
            if line.keys() & {"result", "error"}:
                break
        return lines

    def stage_import(self, parts=1):
        assert "result" in self.send("import-begin").answer()[-1]
        for part in range(parts):
            rows = "".join(f"{n}\t00101{n:010}\t{os.urandom(16).hex()}\n"
                           for n in range(500 * part + 2, 500 * part + 502))
            assert "result" in self.send("import-rows", rows="imsi\tk\n" + rows).answer()[-1]
        return self


class Database:
    """A server of this test's own, whose sessions can be paused."""

    def __init__(self):
        self.server, self.paused = postgres.Server(), []

    def serve(self, ac, lease):
        ac.store = self.server.store_keys(self.server.conninfo(self.server.new_schema()), lease)
        ac.configure().ctl("init")
        return ac.start()

    def pause(self):
        self.paused = [int(pid) for pid in self.server.sql(
            "SELECT pid FROM pg_stat_activity WHERE backend_type = 'client backend'"
            " AND pid <> pg_backend_pid()").split()]
        self.send(signal.SIGSTOP)

    def send(self, number):
        for pid in self.paused:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, number)

    def resume(self, loses_what_was_sent=False):
        self.send(signal.SIGKILL if loses_what_was_sent else signal.SIGCONT)
        self.paused = []


@pytest.fixture(scope="module")
def own_database():
    database = Database()
    yield database
    database.server.remove()


@pytest.fixture
def database(own_database, make_ac):
    ready = postgres.TOOLS / "pg_isready", "-d", own_database.server.conninfo()
    wait_for(lambda: run(*ready, status=None).returncode == 0)
    yield own_database
    own_database.resume()


def test_a_failed_commit_has_an_unknown_outcome(ac, phone):
    with full_disk(ac):
        (answer,) = Control(ac).send("bar", id=phone.id).answer()
        assert answer["outcome"] == "unknown" and HOW_TO_CHECK in answer["error"]
        assert "not made" not in answer["error"]
        (refusal,) = Control(ac).send("bar", id=phone.id).answer()
        assert refusal["code"] == "store_failed" and "outcome" not in refusal
        assert ac.show(phone)["state"] == "active" and len(ac.json("subscriber", "list")) == 1


def test_a_failed_mark_leaves_an_import_unknown(ac):
    control = Control(ac).stage_import()
    ac.ctl("ecc", "public-key")  # which waits for the staged rows too
    with full_disk(ac):
        answer = control.send("import-commit").answer()[-1]
        assert "nothing was imported" not in answer["error"] and answer["outcome"] == "unknown"


def test_an_import_is_not_safe_while_its_mark_is_in_memory(idle, database):
    ac = database.serve(idle, lease=1)
    control = Control(ac).stage_import(parts=40)
    ac.ctl("ecc", "public-key")
    database.pause()
    answer = control.send("import-commit").answer()[-1]
    database.resume(loses_what_was_sent=True)
    assert "safe" not in answer["error"] and answer["outcome"] == "unknown"
    wait_for(ac.is_serving)
    assert ac.json("subscriber", "list") == []


@pytest.mark.parametrize("maker", MAKERS_OF_SECRETS)
def test_a_new_secret_is_kept_if_its_commit_fails(ac, maker):
    ac.load(dict(imsi=IMSI, schemes="ecc"))
    with full_disk(ac):
        said = ac.ctl(*MAKERS_OF_SECRETS[maker], status=1).stderr
    if maker == "generate" and "nothing" in said:  # it failed before the keys were offered
        assert ac.json("status")["subscribers"] == 1
    else:
        assert (ac.folder / "secret").exists() and "keep secret" in said and HOW_TO_CHECK in said


@pytest.mark.parametrize("maker", MAKERS_OF_SECRETS)
def test_a_new_secret_is_kept_if_acd_dies(idle, database, maker):
    ac = database.serve(idle, lease=30)
    ac.load(dict(imsi=IMSI, schemes="ecc"))
    database.pause()
    with ac.spawn_ctl(*MAKERS_OF_SECRETS[maker]) as ctl:
        wait_for((ac.folder / "secret").exists, seconds=4)
        time.sleep(0.3)
        ac.kill()
        said = ctl.communicate()[1]
    assert ctl.returncode == 1 and (ac.folder / "secret").exists()
    assert "keep secret" in said and HOW_TO_CHECK in said


def test_a_secret_that_acd_refused_or_never_got_is_removed(ac):
    ac.ctl("akdp", "peer", "nobody", "secret", status=1)
    ac.stop()
    ac.ctl("akdp", "peer", "east", "secret", status=1)
    assert not (ac.folder / "secret").exists()


@pytest.mark.parametrize("is_lost", [True, False])
def test_reads_and_the_log_wait_for_the_commit(idle, database, is_lost):
    ac = database.serve(idle, lease=30)
    phone, gone = ac.phone(), ac.phone(min="2125550124")
    database.pause()
    changes = [Control(ac).send("bar", id=phone.id), Control(ac).send("delete", id=gone.id)]
    wait_for(lambda: ac.json("status")["subscribers"] == 1)
    reads = {
        '"barred"': [Control(ac).send("show", id=phone.id), Control(ac).send("list")],
        "barred by an operator": [Control(ac).send("explain", id=phone.id)],
        "deleted": [Control(ac).send("events")],
        "no subscriber": [Control(ac).send("show", id=gone.id)],
        '[{"result": {}}]': [Control(ac).send("audit-keys")],  # the two had one A-key
    }
    assert ac.is_serving()
    time.sleep(0.3)
    database.resume(is_lost)
    assert [("error" in change.answer()[-1]) for change in changes] == [is_lost] * 2
    told = [sign for sign, sessions in reads.items() for session in sessions
            if sign in json.dumps(session.answer())]
    told += ["log"] * ("event=subscriber_deleted" in ac.log)
    assert len(told) == (0 if is_lost else 7), told
    wait_for(ac.is_serving)
    assert ac.show(phone)["state"] == ("active" if is_lost else "barred")


@pytest.mark.parametrize("is_lost", [True, False])
def test_a_repeated_change_is_refused_only_once_the_first_is_durable(idle, database, is_lost):
    """Its sender takes that refusal to mean that the first one was made."""
    def send():
        return [Control(ac).send("add", cells=dict(imsi=IMSI, k="11" * 16)),
                *(Control(ac).send("delete", id=phone.id) for phone in phones)]

    ac = database.serve(idle, lease=30)
    phones = [ac.phone(), ac.phone(min="2125550124")]
    database.pause()
    first = send()
    wait_for(lambda: ac.json("status")["subscribers"] == 1)
    second = send()
    assert ac.is_serving()
    time.sleep(0.3)
    database.resume(is_lost)
    assert [("error" in change.answer()[-1]) for change in first] == [is_lost] * 3
    assert [change.answer()[-1]["code"] for change in second] == (
        ["store_failed"] * 3 if is_lost else ["exists", "not_found", "not_found"])


def test_a_listing_gathers_behind_a_commit_within_a_bound(idle, database):
    ac = database.serve(idle, lease=30)
    ac.populate(20000)
    phone = ac.phone()
    before = ac.memory()
    database.pause()
    change = Control(ac).send("bar", id=phone.id)
    listing = Control(ac).send("list")
    time.sleep(1)
    assert IS_SANITIZED or ac.memory() - before < 6 << 20
    database.resume()
    assert "result" in change.answer()[-1] and len(listing.answer()) == 20002


def test_a_listing_is_whole_and_in_order_under_changes(ac):
    ac.populate(3000)
    phone = ac.phone()
    expected = [row["min"] for row in ac.json("subscriber", "list")]
    changes = Control(ac)
    with subprocess.Popen([BUILD / "acctl", "-c", ac.conf, "--json", "subscriber", "list"],
                          stdout=(ac.folder / "list").open("w")) as listing:
        while listing.poll() is None:
            assert "result" in changes.send("bar", id=phone.id).answer()[-1]
    assert [row["min"] for row in json.loads((ac.folder / "list").read_text())] == expected
