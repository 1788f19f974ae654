"""PostgreSQL servers on loopback."""

import contextlib
import itertools
import os
import pwd
import shutil
import subprocess
import tempfile
from pathlib import Path

from harness import free_port, run, wait_for

TOOLS = max(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda path: int(path.parent.name))

TABLES = dict(data_keys="acd_keys", journal="acd_journal")

# PostgreSQL will not run as root.
OWNER = pwd.getpwnam("postgres") if os.geteuid() == 0 else None
AS_OWNER = dict(user=OWNER.pw_uid, group=OWNER.pw_gid) if OWNER else {}


def psql(conninfo, text):
    return run(TOOLS / "psql", "-XAtq", "-vON_ERROR_STOP=1", conninfo, input=text).stdout.strip()


def like_sqlite(conninfo, statement, values):
    """Runs a statement that names SQLite's tables, on views of the same names."""
    views = "".join(f"CREATE TEMP VIEW {name} AS TABLE {own};" for name, own in TABLES.items())
    literals = [f"'\\x{value.hex()}'" if isinstance(value, bytes) else value for value in values]
    rows = psql(conninfo, views + statement.replace("?", "{}").format(*literals)).splitlines()
    return [tuple(bytes.fromhex(cell[2:]) if cell[0] == "\\" else int(cell)
                  for cell in row.split("|")) for row in rows]


class Server:
    schemas = itertools.count(1)

    def __init__(self, primary=None, parent=None, syncs=False):
        """With a primary, it is a streaming replica. Only a crash of the machine needs `syncs`."""
        self.syncs = syncs
        self.folder, self.port = Path(tempfile.mkdtemp(prefix="acd-pg-", dir=parent)), free_port()
        if OWNER:
            shutil.chown(self.folder, OWNER.pw_uid)
        if primary:
            self.tool("pg_basebackup", "-D.", "-R", "-cfast", "-N", "-d", primary.conninfo())
        else:
            self.tool("initdb", "-D.", "-Uacd", "-Atrust", "-N", "--locale=C")
        self.start()

    def tool(self, name, *arguments, **options):
        return run(TOOLS / name, *arguments, cwd=self.folder, **AS_OWNER, **options)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k '' -B 512MB{'' if self.syncs else ' -F'}"
        self.tool("pg_ctl", "start", "-D.", "-llog", "-o", options)

    def crash(self):
        self.tool("pg_ctl", "stop", "-D.", "-mimmediate", status=None)

    def remove(self):
        self.crash()
        shutil.rmtree(self.folder)

    def conninfo(self, schema="public", *others):
        ports = ",".join(str(server.port) for server in (self, *others))
        hosts = ",".join(["127.0.0.1"] * (1 + len(others)))
        return f"host={hosts} port={ports} user=acd dbname=postgres options=-csearch_path={schema}"

    def sql(self, text):
        return psql(self.conninfo(), text)

    def new_schema(self):
        name = f"acd{next(self.schemas)}"
        self.sql(f"CREATE SCHEMA {name}")
        return name

    def await_replica(self):
        """From now on a commit waits for it."""
        self.sql("ALTER SYSTEM SET synchronous_standby_names = '*'")
        self.sql("SELECT pg_reload_conf()")
        wait_for(lambda: self.sql("SELECT sync_state FROM pg_stat_replication") == "sync")

    def promote(self):
        self.tool("pg_ctl", "promote", "-D.")

    @contextlib.contextmanager
    def pooled(self):
        """The conninfo of a pgbouncer, through which no setting outlives its transaction."""
        port = free_port()
        conninfo = f"host=127.0.0.1 port={port} user=acd dbname=postgres"
        (self.folder / "pool.ini").write_text(
            f"[databases]\npostgres = host=127.0.0.1 port={self.port} user=acd\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\nserver_reset_query_always = 1\n")
        with subprocess.Popen(["/usr/sbin/pgbouncer", "-q", "pool.ini"], cwd=self.folder,
                              **AS_OWNER) as pool:
            try:
                wait_for(lambda: run(TOOLS / "pg_isready", "-d", conninfo, status=None)
                         .returncode == 0)
                yield conninfo
            finally:
                pool.kill()

    @staticmethod
    def store_keys(conninfo, lease=1):
        return f'postgres = "{conninfo}"; master_key_file = "master.key"; lease = {lease};'
