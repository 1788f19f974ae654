"""Measures acd beside its last release and others, and prints the table of docs/performance.md.

Usage: bench.py [--seconds N] [--large N] [PART...]
"""

import argparse
import contextlib
import csv
import io
import itertools
import json
import os
import re
import selectors
import shutil
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
import postgres  # noqa: E402
from harness import BUILD, Ac, run, wait_for  # noqa: E402
from web.client import acweb, web_group  # noqa: E402

SMALL, MILLION = 100_000, 1_000_000
RELEASE = BUILD / "release/build"
BOTH = RELEASE, BUILD

# So that every call of a long run brings a COUNT update, as the first of an hour does.
EVERY_CALL_WRITES = "count_update_interval = 1;"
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
def acd(policy="", server=None, build=BUILD):
    with folder() as path:
        ac = Ac(path.resolve(), build)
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
    os.sync()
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


def cpu_seconds(server):
    fields = Path(f"/proc/{server.process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def processor(bench):
    """The two take turns, and each is given its best, since noise only ever slows."""
    best = {}
    with acd("count_update = false;", build=RELEASE) as old, acd("count_update = false;") as new:
        for ac in old, new:
            populate(ac, MILLION)
        for ac in [old, new] * 3:
            began = cpu_seconds(ac)
            done = bench.load(ac.port(), "registration", MILLION)["completed"]
            best[ac] = max(best.get(ac, 0), done / (cpu_seconds(ac) - began))
    ratio = best[new] / best[old]
    bench.row("registrations for each second of acd's CPU",
              f"{best[new]:,.0f}, {ratio:.2f} × the release", "1.3 ×", ratio >= 1.3)


def s6a(bench):
    """Beside GSUP on the same acd. The two take turns of a second, and each is given its best."""
    rates, per_cpu = {}, {}
    with acd() as ac:
        ac.stop()
        ac.configure(more='diameter = { host = "hss.test"; realm = "test"; };',
                     listeners=[ac.listener("diameter")], east=None,
                     core='addresses = ["127.0.0.2"]; allow = ["aka", "s6a"]; plmns = ["001-01"];')
        populate(quieten(ac).start(), SMALL, "--with", "aka")
        for work, listener in [("gsup", "gsup"), ("s6a", "diameter")] * 3 * bench.seconds:
            began = cpu_seconds(ac)
            got = bench.load(ac.port(listener), work, SMALL, "--vectors", 1, seconds=1)
            rates[work] = max(rates.get(work, 0), got["per_second"])
            per_cpu[work] = max(per_cpu.get(work, 0), got["completed"] / (cpu_seconds(ac) - began))
    bench.row("SendAuthInfo, 1 Milenage vector, 100,000 subscribers, pipelined",
              f"{rates['gsup']:,}/s")
    bench.ratio("S6a AIR, 1 E-UTRAN vector, likewise", dict(per_second=rates["s6a"], challenged=0),
                rates["gsup"], "GSUP", 0.8)
    bench.row("AIRs for each second of acd's CPU",
              f"{per_cpu['s6a']:,.0f}, {per_cpu['s6a'] / per_cpu['gsup']:.2f} × GSUP")


def time_to_serve_again(ac):
    ac.kill()
    began = time.monotonic()
    ac.launch()
    wait_for(ac.is_serving, 600)
    return time.monotonic() - began


def fill_for_mix(ac):
    populate(ac, MILLION, "--with", "cave,ssd,aka")
    populate(ac, 2 * SMALL, "--with", "cave", "--first", MILLION)


def mix_command(bench, ac, *more):
    return bench.load_command(ac.port(), "mix", MILLION, "--fresh", 2 * SMALL, *more,
                              seconds=6 * bench.seconds)


def mix_capacity(bench, ac):
    return json.loads(run(*mix_command(bench, ac, "--window", 4096)).stdout)


def mix(bench):
    figures = []
    for build in BOTH:
        with acd(EVERY_CALL_WRITES, build=build) as ac:
            fill_for_mix(ac)
            before = ac.metric("acd_cleaning_passes_total")
            got = mix_capacity(bench, ac)
            # The first to end may have begun before.
            passes = ac.metric("acd_cleaning_passes_total") - before - 1
            size = sum(file.stat().st_size for file in ac.folder.glob("ac.db*"))
            figures.append((got, size, time_to_serve_again(ac)))
    (old, old_size, old_start), (got, size, start) = figures
    bench.mix = got["per_second"]
    bench.ratio("busy-hour mix, at capacity", got, old["per_second"], "the release", 5)
    bench.row("whole passes of the cleaner in that run", f"{passes:.0f}", "2", passes >= 2)
    bench.row("the store's files after it",
              f"{size / 1e6:.0f} MB, {size / old_size:.2f} × the release")
    bench.row("ready after kill -9 then", f"{start:.1f} s, {start / old_start:.2f} × the release")


def bare_p99(path, rate, octets_per_second, seconds):
    """Requests come at `rate`. Each waits for an append of all that are due, and its fdatasync."""
    waits, done, began = [], 0, time.monotonic()
    with open(path, "wb", buffering=0) as file:
        while done < rate * seconds:
            due = int((time.monotonic() - began) * rate)
            file.write(bytes(int((due - done) * octets_per_second / rate)))
            os.fdatasync(file.fileno())
            now = time.monotonic() - began
            waits += [now - n / rate for n in range(done, due, 16)]
            done = due
    return sorted(waits)[len(waits) * 99 // 100]


@contextlib.contextmanager
def other_core_busy():
    """A host may count its virtual disk's work against a guest's cores, and stop the guest."""
    cores = os.sched_getaffinity(0)
    with daemon(["sh", "-c", "while :; do :; done"]) as spinner:
        os.sched_setaffinity(spinner.pid, {min(cores)})
        os.sched_setaffinity(0, {max(cores)})
        try:
            yield
        finally:
            os.sched_setaffinity(0, cores)


def latency(bench):
    rate = sqlite_mix(bench) // 2
    with acd(EVERY_CALL_WRITES) as ac:
        fill_for_mix(ac)
        os.sync()
        bare = bare_p99(ac.folder / "bare", rate, rate * 255, 2 * bench.seconds)
        with other_core_busy():
            crowded = bare_p99(ac.folder / "crowded", rate, rate * 255, bench.seconds)
        command = mix_command(bench, ac, "--rate", rate, "--window", 8192)
        with subprocess.Popen(command, stdout=subprocess.PIPE) as load:
            time.sleep(bench.seconds)
            ac.ctl("backup", "backup")
            got = json.loads(load.stdout.read())
    ratio = got["p99_us"] / 1e6 / bare
    bench.row(f"a bare append and fdatasync, for {rate:,} requests a second",
              f"p99 {bare * 1000:.2f} ms")
    bench.row("the same, while a program keeps the other core busy", f"p99 {crowded * 1000:.2f} ms")
    bench.row("the mix at that rate, through cleaning and a backup",
              f"{latencies(got)}; {ratio:.1f} × bare", "p99 2 ×", ratio <= 2)


def sqlite_mix(bench):
    if not bench.mix:
        with acd(EVERY_CALL_WRITES) as ac:
            fill_for_mix(ac)
            bench.mix = mix_capacity(bench, ac)["per_second"]
    return bench.mix


def imports(bench):
    with acd() as ac:
        populate(ac, SMALL)
        write_population(ac, MILLION, "--first", SMALL)
        with acd(build=RELEASE) as other:
            released = populate(other, MILLION)
        with acd() as other:
            alone = populate(other, MILLION)
        bench.row("import of a million rows",
                  f"{alone:.1f} s, {alone / released:.2f} × the release", "0.5 ×",
                  alone <= released / 2)
        command = bench.load_command(ac.port(), "registration", SMALL, "--rate", 20000,
                                     seconds=int(alone * 1.2) + 1)
        with subprocess.Popen(command, stdout=subprocess.PIPE) as load:
            took = timed_import(ac)
            got = json.loads(load.stdout.read())
        bench.row("the same under 20,000 AUTHREQ/s", f"{took:.1f} s", "15 s",
                  took <= 15)
        bench.row("AUTHREQ meanwhile", latencies(got), "p99 10 ms", got["p99_us"] < 10000)


def timed_to_file(ac, *arguments):
    began = time.monotonic()
    with (ac.folder / "output").open("w") as file:
        subprocess.run([ac.build / "acctl", "-c", ac.conf, *arguments], stdout=file, check=True)
    return time.monotonic() - began


SEARCHES = dict(mdn="2125550123", esn="A00F423F", meid="A0000000000A2F", prefix="2000999",
                iccid="8988211000000000010", state="barred", peer="west")


def listing(bench):
    with acd() as ac:
        imported = populate(ac, MILLION)
        time.sleep(bench.seconds)  # for the cleaner's pass that follows an import
        os.sync()
        exported = timed_to_file(ac, "export")
        bench.row("export of a million",
                  f"{exported:.1f} s, {exported / imported:.2f} × their import",
                  "0.33 ×", 3 * exported <= imported)
        bench.row("subscriber list of them", f"{timed_to_file(ac, 'subscriber', 'list'):.1f} s")
        command = bench.load_command(ac.port(), "registration", MILLION, "--rate", 20000)
        with subprocess.Popen(command, stdout=subprocess.PIPE) as load:
            times = []
            while load.poll() is None:
                times += [timed_to_file(ac, "subscriber", "list", f"--{name}", value)
                          for name, value in SEARCHES.items()]
            got = json.loads(load.stdout.read())
    bench.row("the slowest search by any field, under 20,000 AUTHREQ/s", f"{max(times):.2f} s",
              "1 s",
              max(times) < 1)
    bench.row("AUTHREQ through those searches", latencies(got), "p99 10 ms", got["p99_us"] < 10000)


def adds_a_second(web, clients, seconds):
    """Each client waits for its answer before it sends another."""
    def send(client):
        body = json.dumps(dict(imsi=f"00199{next(numbers):010}", k=os.urandom(16).hex()))
        client.sendall(f"POST /v1/subscribers HTTP/1.1\r\nContent-Length: {len(body)}\r\n"
                       f"Authorization: Bearer {web.tokens['provisioner']}\r\n\r\n{body}".encode())

    numbers, done, end = itertools.count(clients * 10**7), 0, time.monotonic() + seconds
    with selectors.DefaultSelector() as selector, contextlib.ExitStack() as stack:
        for _ in range(clients):
            client = stack.enter_context(socket.create_connection(("127.0.0.1", web.port)))
            selector.register(client, selectors.EVENT_READ)
            send(client)
        while time.monotonic() < end:
            for key, _ in selector.select():
                answer = key.fileobj.recv(65536)
                assert answer.startswith(b"HTTP/1.1 201") and answer.endswith(b"}\n"), answer
                done += 1
                send(key.fileobj)
    return done // seconds


def syncs_a_second(path, seconds=2):
    done, end = 0, time.monotonic() + seconds
    with path.open("wb", buffering=0) as file:
        while time.monotonic() < end:
            file.write(bytes(4096))
            os.fdatasync(file.fileno())
            done += 1
    return done // seconds


def api(bench):
    with acd() as ac:
        imported = MILLION / populate(ac, MILLION)
        ac.stop()
        quieten(ac.configure(more=web_group(ac))).start()
        time.sleep(bench.seconds)  # for the cleaner's pass that follows an import
        with acweb(ac) as web:
            before = cpu_seconds(ac), cpu_seconds(web), time.process_time()
            few = adds_a_second(web, 8, bench.seconds)
            after = cpu_seconds(ac), cpu_seconds(web), time.process_time()
            many = adds_a_second(web, 32, bench.seconds)
        bench.row("subscribers added through acweb by 8 clients",
                  f"{few:,}/s, {few / imported:.3f} × an import's rate", "0.1 ×",
                  few >= imported / 10)
        bench.row("processor time for each: acd, acweb and the client", ", ".join(
            f"{(end - start) / (few * bench.seconds) * 1e6:.0f} µs"
            for start, end in zip(before, after)))
        bench.row("the same by 32 clients; a bare append and sync",
                  f"{many:,}/s; {syncs_a_second(ac.folder / 'bare'):,}/s")


def scale(bench):
    figures = {}
    with acd(build=RELEASE) as ac:
        populate(ac, bench.large)
        released = time_to_serve_again(ac)
    for count in SMALL, MILLION, bench.large:
        with acd() as ac:
            took, peak = populate(ac, count), ac.memory("VmHWM")
            ready = time_to_serve_again(ac)
            figures[count] = took / count, peak / count, bench.load(ac.port(), "registration",
                                                                    count)
            each = ac.memory() / count
    name = f"{bench.large:,} subscribers"
    (seconds, peak, got), (base_seconds, base_peak, _) = figures[bench.large], figures[MILLION]
    bench.ratio(f"{name}: AUTHREQ", got, figures[SMALL][2]["per_second"], "the rate at 100,000",
                0.7)
    bench.row(f"{name}: memory for each", f"{each:.0f} bytes", "400", each <= 400)
    bench.row(f"{name}: ready after kill -9",
              f"{ready:.1f} s, {ready / released:.2f} × the release", "1 ×", ready <= released)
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
    on_sqlite = sqlite_mix(bench)
    server = postgres.Server(parent="/var/tmp", syncs=True)
    try:
        with acd(EVERY_CALL_WRITES, server) as ac, folder() as path:
            fill_for_mix(ac)
            server.sql("CHECKPOINT")
            bench.ratio("the mix on PostgreSQL, on the same machine", mix_capacity(bench, ac),
                        on_sqlite, "SQLite", 0.7)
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
            bench.row("takeover after kill -9, 1,200,000 subscribers", f"{took:.1f} s", "5 s",
                      took <= 5)
    finally:
        server.remove()


PARTS = {part.__name__: part for part in
         (gsup, s6a, cave, processor, updates, mix, latency, imports, listing, api, scale, chap,
          standby)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=5)
    parser.add_argument("--large", type=int, default=10 * MILLION)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    arguments = parser.parse_args()
    bench = Bench(arguments.seconds, arguments.large)
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{model[1] if model else 'This machine'}, {os.cpu_count()} cores\n")
    print("| work | measured | target |\n|---|---|---|")
    for name in arguments.parts or PARTS:
        PARTS[name](bench)
    print(f"\n{bench.missed} targets missed")


if __name__ == "__main__":
    main()
