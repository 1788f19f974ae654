"""PostgreSQL servers on loopback."""

import itertools
import os
import pwd
import shutil
import tempfile
from pathlib import Path

from harness import free_port, run, wait_for

TOOLS = max(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda path: int(path.parent.name))

# PostgreSQL will not run as root.
OWNER = pwd.getpwnam("postgres") if os.geteuid() == 0 else None


class Server:
    databases = itertools.count(1)

    def __init__(self, primary=None, parent=None):
        """With a primary, it is a streaming replica."""
        self.folder, self.port = Path(tempfile.mkdtemp(prefix="acd-pg-", dir=parent)), free_port()
        if OWNER:
            shutil.chown(self.folder, OWNER.pw_uid)
        if primary:
            self.tool("pg_basebackup", "-D.", "-R", "-cfast", "-N", "-d", primary.conninfo())
        else:
            self.tool("initdb", "-D.", "-Uacd", "-Atrust", "-N", "--locale=C")
        self.start()

    def tool(self, name, *arguments, **options):
        user = dict(user=OWNER.pw_uid, group=OWNER.pw_gid) if OWNER else {}
        return run(TOOLS / name, *arguments, cwd=self.folder, **user, **options)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k '' -c shared_buffers=512MB"
        self.tool("pg_ctl", "start", "-D.", "-llog", "-o", options)

    def crash(self):
        self.tool("pg_ctl", "stop", "-D.", "-mimmediate", status=None)

    def remove(self):
        self.crash()
        shutil.rmtree(self.folder)

    def conninfo(self, database="postgres", *others):
        ports = ",".join(str(server.port) for server in (self, *others))
        hosts = ",".join(["127.0.0.1"] * (1 + len(others)))
        return f"host={hosts} port={ports} user=acd dbname={database}"

    def sql(self, text, database="postgres"):
        return self.tool("psql", "-XAtc", text, self.conninfo(database)).stdout.strip()

    def new_database(self):
        name = f"acd{next(self.databases)}"
        self.sql(f"CREATE DATABASE {name}")
        return name

    def await_replica(self):
        """From now on a commit waits for it."""
        self.sql("ALTER SYSTEM SET synchronous_standby_names = '*'")
        self.sql("SELECT pg_reload_conf()")
        wait_for(lambda: self.sql("SELECT sync_state FROM pg_stat_replication") == "sync")

    def promote(self):
        self.tool("pg_ctl", "promote", "-D.")

    @staticmethod
    def store_keys(conninfo, lease=1):
        return f'postgres = "{conninfo}"; master_key_file = "master.key"; lease = {lease};'
