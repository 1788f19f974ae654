"""Measures acd beside OsmoHLR, on loopback, and prints the table that docs/performance.md quotes.

Usage: bench.py [--seconds N] [--large N] [PART...]
"""

import argparse
import contextlib
import csv
import io
import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
import postgres  # noqa: E402
from harness import BUILD, Ac, run, wait_for  # noqa: E402

SMALL, MILLION = 100_000, 1_000_000
TLS = 'tls = { certificate = "ca/acd.pem"; key = "ca/acd.key"; ca = "ca/ca.pem"; };'


class Bench:
    def __init__(self, seconds, large):
        self.seconds, self.large = seconds, large
        self.missed = 0
        self.osmo = self.mix = None

    def row(self, work, figure, target="", holds=True):
        self.missed += not holds
        print(f"| {work} | {figure} | {target}{'' if holds else ': **missed**'} |", flush=True)

    def ratio(self, work, got, base, base_name, least):
        rate = got["per_second"]
        figure = f"{rate:,}/s, {rate / base:.{0 if rate > 20 * base else 2}f} × {base_name}"
        figure += challenges(got)
        self.row(work, figure, f"{least} ×", rate >= least * base)

    def load_command(self, port, work, count, *more, seconds=None):
        return [
            str(word) for word in
            (BUILD / "acsim", "load", work, "--to", f"127.0.0.1:{port}", "--from", "127.0.0.2",
             "--subscribers", count, "--seconds", seconds or self.seconds, "--json", *more)
        ]

    def load(self, *arguments, **options):
        return json.loads(run(*self.load_command(*arguments, **options)).stdout)


@contextlib.contextmanager
def folder():
    """Under build/, since /tmp may be in memory, where a commit costs nothing."""
    path = Path(tempfile.mkdtemp(prefix="bench-", dir=BUILD))
    try:
        yield Path(os.path.relpath(path))
    finally:
        shutil.rmtree(path)


@contextlib.contextmanager
def daemon(command, **options):
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
                          **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def quieten(ac):
    ac.conf.write_text(ac.conf.read_text().replace('"debug"', '"warning"'))
    return ac


@contextlib.contextmanager
def acd(policy="", server=None):
    with folder() as path:
        ac = Ac(path.resolve())
        ac.ctl("lab-ca", "ca", "east")
        if server:
            ac.on_postgres(server)
            ac.store = server.store_keys(ac.conninfo, lease=3)
        try:
            ac.configure(policy, listeners=[ac.listener("tcap", "tls", more=TLS)])
            yield quieten(ac).start()
        finally:
            if ac.process:
                ac.process.kill()
                ac.process.wait()


def write_population(ac, count, *flags):
    with (ac.folder / "people.csv").open("w") as file:
        subprocess.run([BUILD / "acsim", "population", str(count), *map(str, flags)], stdout=file,
                       check=True)


def timed_import(ac):
    began = time.monotonic()
    ac.ctl("import", "people.csv")
    return time.monotonic() - began


def populate(ac, count, *flags):
    write_population(ac, count, *flags)
    return timed_import(ac)


def challenges(got):
    """A challenge is a second exchange and a commit, so a figure says if it includes any."""
    return f"; {got['challenged'] / got['completed']:.2%} challenged" if got["challenged"] else ""


def latencies(got):
    return f"p50 {got['p50_us'] / 1000:.2f} ms, p99 {got['p99_us'] / 1000:.2f} ms" + challenges(got)


def osmo_hlr(bench):
    """Its rates, pipelined and not. Its port is fixed, so it gets an address of its own."""
    if bench.osmo:
        return bench.osmo
    people = run(BUILD / "acsim", "population", SMALL, "--with", "aka").stdout
    rows = list(enumerate(csv.DictReader(io.StringIO(people)), 1))
    with folder() as path:
        run("osmo-hlr-db-tool", "--database", path / "hlr.db", "create")
        with contextlib.closing(sqlite3.connect(path / "hlr.db")) as db, db:
            db.executemany("INSERT INTO subscriber (id, imsi) VALUES (?, ?)",
                           [(n, row["imsi"]) for n, row in rows])
            db.executemany("INSERT INTO auc_3g VALUES (?, 5, ?, NULL, ?, 0, 5)",
                           [(n, row["k"], row["opc"]) for n, row in rows])
        address = f"127.0.3.{1 + os.getpid() % 250}"
        (path / "hlr.cfg").write_text(
            f"log stderr\n logging level set-all fatal\nline vty\n bind {address}\n"
            f"ctrl\n bind {address}\nhlr\n gsup\n  bind ip {address}\n"
        )
        with daemon(["osmo-hlr", "-c", "hlr.cfg", "-l", "hlr.db"], cwd=path):
            wait_for(lambda: run("ss", "-Hltn", "src", f"{address}:4222").stdout)
            bench.osmo = [
                bench.load(0, "gsup", SMALL, "--to", f"{address}:4222", "--window",
                           window)["per_second"]
                for window in (512, 1)
            ]
    bench.row("OsmoHLR: SendAuthInfo, pipelined and one at a time",
              "{:,}/s and {:,}/s".format(*bench.osmo))
    return bench.osmo


def gsup(bench):
    pipelined, single = osmo_hlr(bench)
    with acd() as ac:
        populate(ac, SMALL, "--with", "aka")
        port = ac.port("gsup")
        bench.ratio("SendAuthInfo, 5 Milenage vectors, 100,000 subscribers, pipelined",
                    bench.load(port, "gsup", SMALL), pipelined, "OsmoHLR", 50)
        bench.ratio("the same, one at a time", bench.load(port, "gsup", SMALL, "--window", 1),
                    single,
                    "OsmoHLR", 5)


def cave(bench):
    osmo, _ = osmo_hlr(bench)
    with acd("count_update = false;") as ac:
        populate(ac, MILLION)
        plain = bench.load(ac.port(), "registration", MILLION)
        bench.ratio("AUTHREQ, registration, a million subscribers, pipelined", plain, osmo,
                    "OsmoHLR", 100)
        bench.row("its latency, with 512 in flight", latencies(plain))
        each = ac.memory() / MILLION
        bench.row("memory then, for each subscriber", f"{each:.0f} bytes", "400", each <= 400)
        bench.ratio("AUTHREQ, origination with call keys",
                    bench.load(ac.port(), "origination", MILLION),
                    plain["per_second"], "registration", 0.5)
        files = [f"--{o}={ac.folder}/ca/{n}" for o, n in
                 (("certificate", "east.pem"), ("key", "east.key"), ("ca", "ca.pem"))]
        bench.ratio("AUTHREQ, registration, under TLS",
                    bench.load(ac.port("tls"), "registration", MILLION, *files),
                    plain["per_second"], "plain", 0.8)


def updates(bench):
    osmo, _ = osmo_hlr(bench)
    with acd() as ac:
        populate(ac, MILLION, "--with", "cave")
        got = bench.load(ac.port(), "ssd-update", 4096, "--fresh", MILLION - 4096, "--window", 4096)
        bench.ratio("SSD updates, each durable in three commits", got, osmo, "OsmoHLR", 5)


def fill_for_mix(ac):
    populate(ac, 2 * MILLION, "--with", "cave,ssd,aka")
    populate(ac, 2 * SMALL, "--with", "cave", "--first", 2 * MILLION)


def mix_capacity(bench, ac):
    """On the second million, which leaves the first with no COUNT update yet, as an hour does."""
    return bench.load(ac.port(), "mix", MILLION, "--first", MILLION, "--fresh", SMALL, "--window",
                      4096)


def mix(bench):
    with acd() as ac:
        fill_for_mix(ac)
        got = mix_capacity(bench, ac)
        rate = bench.mix = got["per_second"]
        bench.row("busy-hour mix, at capacity", f"{rate:,}/s{challenges(got)}")
        populate(ac, SMALL, "--with", "cave", "--first", 3 * MILLION + MILLION)
        populate(ac, MILLION, "--with", "cave,ssd,aka", "--first", 3 * MILLION)
        command = bench.load_command(ac.port(), "mix", MILLION, "--first", 3 * MILLION, "--fresh",
                                     SMALL,
                                     "--rate", rate // 2, "--window", 8192)
        with subprocess.Popen(command, stdout=subprocess.PIPE) as load:
            time.sleep(bench.seconds / 3)
            ac.ctl("backup", "backup")
            got = json.loads(load.stdout.read())
        bench.row("the mix at half of that, through checkpoints and a backup", latencies(got),
                  "p99 2 ms", got["p99_us"] < 2000)


def imports(bench):
    with acd() as ac:
        populate(ac, SMALL)
        write_population(ac, MILLION, "--first", SMALL)
        with acd() as other:
            alone = populate(other, MILLION)
        command = bench.load_command(ac.port(), "registration", SMALL, "--rate", 20000,
                                     seconds=int(alone * 1.2) + 1)
        with subprocess.Popen(command, stdout=subprocess.PIPE) as load:
            took = timed_import(ac)
            got = json.loads(load.stdout.read())
        bench.row("import of a million rows, under 20,000 AUTHREQ/s", f"{took:.1f} s", "15 s",
                  took <= 15)
        bench.row("AUTHREQ meanwhile", latencies(got), "p99 10 ms", got["p99_us"] < 10000)


def scale(bench):
    figures = {}
    for count in SMALL, MILLION, bench.large:
        with acd() as ac:
            took, peak = populate(ac, count), ac.memory("VmHWM")
            ac.kill()
            began = time.monotonic()
            ac.launch()
            wait_for(ac.is_serving, 600)
            ready = time.monotonic() - began
            figures[count] = took / count, peak / count, bench.load(ac.port(), "registration",
                                                                    count)
            each = ac.memory() / count
    name = f"{bench.large:,} subscribers"
    (seconds, peak, got), (base_seconds, base_peak, _) = figures[bench.large], figures[MILLION]
    bench.ratio(f"{name}: AUTHREQ", got, figures[SMALL][2]["per_second"], "the rate at 100,000",
                0.7)
    bench.row(f"{name}: memory for each", f"{each:.0f} bytes", "400", each <= 400)
    bench.row(f"{name}: ready after kill -9", f"{ready:.1f} s", "20 s", ready <= 20)
    bench.row(f"{name}: import time and peak memory, for each row",
              f"{seconds / base_seconds:.2f} × and {peak / base_peak:.2f} × those of a million",
              "about 1 ×",
              max(seconds / base_seconds, peak / base_peak) <= 1.15)


FREERADIUS = """
prefix = /usr
localstatedir = {path}
run_dir = {path}
logdir = {path}
libdir = /usr/lib/freeradius
max_requests = 1000000
log {{ destination = stderr }}
thread pool {{ start_servers = {threads}
  max_servers = {threads}
  min_spare_servers = 1
  max_spare_servers = {threads} }}
client bench {{ ipaddr = 127.0.0.2
  secret = bench }}
modules {{ files {{ filename = {path}/users }}
  chap {{
  }} }}
server default {{
  listen {{ type = auth
    ipaddr = 127.0.0.1
    port = {port} }}
  authorize {{ chap
    files }}
  authenticate {{ chap
  }} }}
"""


def freeradius(bench, ac, threads):
    """With only the modules that CHAP needs."""
    port = ac.port(f"freeradius-{threads}")
    text = FREERADIUS.format(path=ac.folder, port=port, threads=threads)
    (ac.folder / "radiusd.conf").write_text(text.replace("{ ", "{\n").replace(" }", "\n}"))
    with daemon(["/usr/sbin/freeradius", "-f", "-d", ac.folder]):
        wait_for(lambda: run("ss", "-Hlun", "src", f"127.0.0.1:{port}").stdout)
        time.sleep(0.5)
        return bench.load(port, "chap", SMALL, "--secret-file", ac.folder / "secret")["per_second"]


def chap(bench):
    with acd() as ac:
        (ac.folder / "secret").write_text("bench")
        populate(ac, SMALL, "--with", "chap")
        with (ac.folder / "people.csv").open() as people, (ac.folder / "users").open("w") as users:
            for row in csv.DictReader(people):
                users.write(f'{row["nai"]} Cleartext-Password := "{row["chap_secret"]}"\n')
        theirs = max(freeradius(bench, ac, threads) for threads in (1, 4))
        bench.row("FreeRADIUS: CHAP, with the better of 1 and 4 threads", f"{theirs:,}/s")
        ac.stop()
        ac.configure(listeners=[ac.listener("radius")], east=None,
                     pdsn='addresses = ["127.0.0.2"]; allow = ["radius"]; '
                          'radius_secret_file = "secret";')
        quieten(ac).start()
        got = bench.load(ac.port("radius"), "chap", SMALL, "--secret-file", ac.folder / "secret")
        bench.ratio("CHAP, 100,000 subscribers, 128 in flight", got, theirs, "FreeRADIUS", 3)


def standby(bench):
    if not bench.mix:
        with acd() as ac:
            fill_for_mix(ac)
            bench.mix = mix_capacity(bench, ac)["per_second"]
    server = postgres.Server(parent="/var/tmp", syncs=True)
    try:
        with acd(server=server) as ac, folder() as path:
            populate(ac, MILLION, "--with", "cave,ssd,aka", "--first", MILLION)
            populate(ac, SMALL, "--with", "cave", "--first", 2 * MILLION)
            server.sql("CHECKPOINT")
            bench.ratio("the mix on PostgreSQL, on the same machine", mix_capacity(bench, ac),
                        bench.mix, "SQLite", 0.7)
            other = Ac(path.resolve())
            other.store = ac.store
            shutil.copy(ac.folder / "master.key", path)
            quieten(other.configure()).launch()
            wait_for(lambda: "has the lock" in other.ctl("status", status=None).stderr, 600)
            began = time.monotonic()
            ac.kill()
            wait_for(other.is_serving)
            took = time.monotonic() - began
            other.kill()
            bench.row("takeover after kill -9, 1,100,000 subscribers", f"{took:.1f} s", "5 s",
                      took <= 5)
    finally:
        server.remove()


PARTS = {part.__name__: part for part in (gsup, cave, updates, mix, imports, scale, chap, standby)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=5)
    parser.add_argument("--large", type=int, default=10 * MILLION)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    arguments = parser.parse_args()
    bench = Bench(arguments.seconds, arguments.large)
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{processor[1] if processor else 'This machine'}, {os.cpu_count()} cores\n")
    print("| work | measured | target |\n|---|---|---|")
    for name in arguments.parts or PARTS:
        PARTS[name](bench)
    print(f"\n{bench.missed} targets missed")


if __name__ == "__main__":
    main()
