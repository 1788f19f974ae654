#!/usr/bin/python3 -B
"""Keeps what a release wrote and offered. README.md says what that is.

usage: make_fixtures.py BUILD [stores | pins]

BUILD is the build folder in a checkout of the release. The files are written beside this script.
"""

import contextlib
import importlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

if len(sys.argv) < 2 or sys.argv[2:] not in ([], ["stores"], ["pins"]):
    sys.exit(__doc__)
if not __debug__:
    sys.exit("make_fixtures.py checks its work with assert, so it cannot run under -O")

HERE, BUILD = Path(__file__).resolve().parent, Path(sys.argv[1]).resolve()
SOURCE = BUILD.parent

# The harness reads ACD_BUILD as it is imported.
os.environ["ACD_BUILD"] = str(BUILD)
sys.path.append(str(HERE.parent / "system"))
harness, interface, postgres, releases, store_reader, story = map(importlib.import_module, [
    "harness", "interface", "postgres", "releases", "store_reader", "story"])

# Fails every commit after the next one, as a crash of the database would.
ONE_MORE_COMMIT = """
    CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''stopped''; END';
    CREATE TRIGGER refuse BEFORE INSERT ON acd_log FOR EACH ROW WHEN (NEW.number > {last} + 1)
        EXECUTE FUNCTION refuse();
"""


def write_json(name, value):
    """Each member of each member is on a line of its own."""
    def lines(member):
        if isinstance(member, dict):
            items = [f"{json.dumps(key)}: {json.dumps(item)}" for key, item in member.items()]
            return "{\n  " + ",\n  ".join(items) + "\n }"
        if isinstance(member, list):
            return "[\n  " + ",\n  ".join(map(json.dumps, member)) + "\n ]"
        return json.dumps(member)

    members = ",\n".join(f" {json.dumps(key)}: {lines(member)}" for key, member in value.items())
    (HERE / name).write_text(f"{{\n{members}\n}}\n")


def kill_in_next_commit(ac, cause):
    """SIGKILL arrives once the commit that `cause` brings about is written, as it is synced."""
    command = ["strace", "-fo/dev/null", f"-p{ac.process.pid}", "-etrace=fsync,fdatasync",
               "-einject=fsync,fdatasync:signal=KILL"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as strace:
        said = strace.stderr.readline()
        assert "attached" in said, said
        cause()
        status, ac.process = ac.process.wait(30), None
    assert status == -signal.SIGKILL


def keep_sqlite_and_backup():
    with releases.temporary_ac() as ac:
        told = story.Story(releases.configure(ac)).play()
        ac.stop()  # so that the WAL is short
        ac.start()
        told.last_moments()
        ac.ctl("backup", "sqlite.backup")
        send = told.stage_import()
        write_json("sqlite.json", told.description())
        kill_in_next_commit(ac, lambda: send("import-commit"))
        for name in "master.key", "sqlite.backup":
            shutil.copyfile(ac.folder / name, HERE / name)
        for suffix in "", "-wal":
            shutil.copyfile(ac.folder / f"ac.db{suffix}", HERE / f"sqlite.db{suffix}")
    staged = [row for table, row, _ in store_reader.read(HERE / "sqlite.db") if table == "staged"]
    assert staged == [1, 3, 4], f"the import is not accepted and partly applied: {staged}"


def dump(server, name):
    server.sql("DELETE FROM acd_log WHERE number < (SELECT max(number) FROM acd_log) - 1")
    text = harness.run(postgres.TOOLS / "pg_dump", "--no-owner", server.conninfo()).stdout
    # Comments, and commands that only a recent psql has.
    text = re.sub(r"^(--( .*)?|\\(un)?restrict .*)\n", "", text, flags=re.M)
    (HERE / name).write_text(re.sub(r"\n{3,}", "\n\n", text).strip() + "\n")


def keep_postgres():
    def use(server):
        ac.store = server.store_keys(server.conninfo())
        return releases.configure(ac)

    with releases.temporary_ac() as ac, contextlib.ExitStack() as servers:
        primary = postgres.Server()
        servers.callback(primary.remove)
        shutil.copyfile(HERE / "master.key", ac.folder / "master.key")
        (ac.folder / "master.key").chmod(0o600)
        use(primary).ctl("init")
        told = story.Story(ac).play()
        told.last_moments()
        with contextlib.closing(told.stage_import()("status")):
            write_json("postgres.json", told.description())
            ac.stop()
        dump(primary, "postgres.sql")

        replica = postgres.Server(primary)
        servers.callback(replica.remove)
        replica.promote()
        last = int(replica.sql("SELECT commits FROM acd_owner"))
        replica.sql(ONE_MORE_COMMIT.format(last=last))
        use(replica).launch()
        harness.wait_for(lambda: int(replica.sql("SELECT commits FROM acd_owner")) > last)
        ac.kill()
        replica.sql("DROP FUNCTION refuse CASCADE")
        dump(replica, "postgres-failover.sql")


def record_formats():
    """The names in each table of fields in the release's source."""
    text = "".join(path.read_text() for path in sorted(SOURCE.glob("acd/**/*.c")))
    order = re.search(r"#define ORDER\(i\)(.*?)\n\n", text, re.S)[1]
    text = re.sub(r"\bORDER\((\d)\)", lambda use: order.replace("[i]", f"[{use[1]}]"), text)
    return {name: re.findall(r"([\w.\[\]]+)\)", body) for name, body in re.findall(
        r"struct field (\w+)_fields\[\] = \{(.*?)\};", text, re.S)}


def keep_stores():
    keep_sqlite_and_backup()
    keep_postgres()
    formats = record_formats()
    rows = [row for name in ("sqlite.db", "sqlite.backup", "postgres.sql", "postgres-failover.sql")
            for row in store_reader.read(HERE / name)]
    unused = store_reader.unused_fields(formats, rows)
    assert not unused, f"story.py leaves these fields unused: {unused}"
    assert not [row for row in rows if tempfile.gettempdir().encode() in row[2]]
    write_json("fields.json", formats)


def check_samples_are_complete():
    """The configurations and the scenario are written by hand, so the source has the last word."""
    source = "".join(path.read_text() for path in SOURCE.glob("acd/config/*.c"))
    words = re.findall(r'\{ (?:[A-Z_]+\(|\.name = )"(\w+)"', source)
    for choices in re.findall(r"const char \*const \w+\[\] = \{(.*?)\}", source, re.S):
        words += re.findall(r'"(\w+)"', choices)
    text = "".join(path.read_text() for path in HERE.glob("conf/*.conf"))
    missing = set(words) - set(re.findall(r"\w+", text))
    assert len(words) > 100 and not missing, f"conf/ lacks {missing}"

    page = (SOURCE / "docs/man/acsim.1").read_text()
    forms = "".join(re.findall(r"^\.Bd -literal\n(.*?)^\.Ed", page, re.S | re.M))
    words = set(re.findall(r"(?<![\w-])[a-z][a-z0-9-]*[a-z0-9]\b(?!-)", forms))
    missing = words - set((HERE / "steps.scenario").read_text().replace(" no-", " ").split())
    assert len(words) > 50 and not missing, f"steps.scenario lacks {missing}"


def keep_pins():
    check_samples_are_complete()
    with tempfile.TemporaryDirectory() as folder:
        interface.install_headers(SOURCE, Path(folder))
        (HERE / "libauth.txt").write_text(interface.list_declarations(Path(folder)))
    commands = interface.list_commands(SOURCE)
    write_json("commands.json", dict(commands=commands, words=interface.list_words()))
    with releases.temporary_ac() as ac:
        tour = interface.Tour(ac)
    missing = set(commands) - set(tour.fields) - set(interface.WITHOUT_JSON)
    assert not missing, f"the tour leaves out {missing}"
    shapes = {}
    for command, fields in tour.fields.items():
        shapes.setdefault(json.dumps(fields, sort_keys=True), []).append(command)
    write_json("json-fields.json",
               {", ".join(names): json.loads(shape) for shape, names in shapes.items()})
    write_json("names.json", tour.names)


for part in sys.argv[2:] or ["stores", "pins"]:
    dict(stores=keep_stores, pins=keep_pins)[part]()
