"""Finds out what a build offers: to pin it at a release, and to compare with that later."""

import contextlib
import json
import os
import re
import shutil

import gsup
from harness import BUILD, SHARING, run, wait_for
from releases import Handset, configure, fresh_rand
from scheme_handsets import public_pem
from protocols.test_aka import IMSI, K, OPC
from protocols.test_schemes import ask, registration
from protocols.test_tls import TLS, connect

WITHOUT_JSON = ["acd", "acctl", "acctl top", "acsim", "acsim demo", "acsim run", "acsim population"]


def install_headers(source, folder):
    """Those that `make install` would, and no others."""
    names = run("make", "-sf", "install.mk", "--eval=headers: ; @echo $(HEADERS)", "headers",
                cwd=source, env=os.environ | dict(MAKEFLAGS="")).stdout.split()
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source / name, folder / name)


def list_declarations(folder):
    """Each header's path, and under it its functions, objects, enum constants and macros."""
    lines = []
    for path in sorted(folder.glob("libauth/**/*.h")):
        header = str(path.relative_to(folder))
        gcc = "gcc", "-std=c17", "-I.", "-xc", header
        run(*gcc, "-fsyntax-only", "-aux-info", "prototypes", cwd=folder)
        functions = re.findall(rf"^/\* {header}:\S+ \*/ (?:extern|static) (.*?;)",
                               (folder / "prototypes").read_text(), re.M)
        pieces = re.split(r'^# \d+ "(.*?)".*\n', run(*gcc, "-E", "-dD", cwd=folder).stdout,
                          flags=re.M)
        own = "".join(text for file, text in zip(pieces[1::2], pieces[2::2]) if file == header)
        macros = (set(re.findall(r"^#define (\w+)", own, re.M))
                  - set(re.findall(r"^#undef (\w+)", own, re.M)))
        own = re.sub(r"^#.*", "", own, flags=re.M)
        constants = [name for body in re.findall(r"\benum\s*\w*\s*\{(.*?)\}", own, re.S)
                     for name in re.findall(r"(?:^|,)\s*(\w+)", body)]
        lines += [header,
                  *("\tfunction " + f.replace("_Bool", "bool").replace(" (", "(", 1)
                    for f in functions),
                  *("\tobject " + o for o in re.findall(r"^extern (.*;)", own, re.M)),
                  *("\tconstant " + name for name in constants),
                  *("\tmacro " + name for name in sorted(macros) if not name.endswith("_H"))]
    return "\n".join(lines) + "\n"


def help_of(command):
    program, *words = command.split()
    return run(BUILD / program, *words, "--help").stdout


def arguments_of(text):
    return re.match(r"usage: .*?\[OPTIONS\] *(.*)", text)[1]


def list_commands(source):
    """Each command's arguments and flags. A flag that takes a value ends in "="."""
    def flags(text):
        found = re.findall(r"^  (?:(-\w), )?(--[\w-]+)( \S)?", text, re.M)
        return [flag + "=" * bool(value) for *names, value in found for flag in names if flag]

    # acd's summary leaves out the flags that acctl gives it.
    found = re.findall(r"\bFl (-?[\w-]+)(?=(?: , Fl \S+)?( Ar)?)",
                       (source / "docs/man/acd.8").read_text())
    commands = dict(acd=dict(flags=sorted({f"-{flag}" + "=" * bool(value)
                                           for flag, value in found})))
    for program in "acctl", "acsim":
        commands[program] = dict(flags=flags(help_of(program)))
        listing = help_of(program).split("Commands:\n")[1].split("\n\n")[0]
        for name in re.findall(r"^  ([a-z-]+(?: [a-z][a-z-]+)?)", listing, re.M):
            text = help_of(f"{program} {name}")
            commands[f"{program} {name}"] = dict(arguments=arguments_of(text), flags=flags(text))
    return commands


def list_words():
    """The arguments that acsim lists when it is given a wrong one."""
    return {f"acsim {command}": run(BUILD / "acsim", command, "nothing", status=2)
            .stderr.splitlines()[0].rsplit(":", 1)[1].split() for command in ("demo", "load")}


def paths_of(value, path=""):
    """Each path in a JSON value, with the type that is there."""
    names = {dict: "object", list: "array", str: "string", bool: "boolean", int: "integer",
             float: "number", type(None): "null"}
    yield path or ".", names[type(value)]
    if isinstance(value, dict):
        for name, member in value.items():
            yield from paths_of(member, f"{path}.{name}")
    elif isinstance(value, list):
        for item in value:
            yield from paths_of(item, f"{path}[]")


class Tour:
    """Gives every command that prints JSON, on subscribers that leave few fields null.

    `fields` has each command's paths and their types; "null" only where nothing else was seen.
    `names` has the metrics, the kinds of event and the columns of an export.
    """

    def __init__(self, ac):
        self.ac, self.fields, self.names = ac, {}, {}
        self.ask("init")
        self.ask("lab-ca", "ca", "east")
        configure(ac, ac.listener("tcap", "tls", more=TLS)).start()
        self.subscribers()
        self.schemes()
        self.traffic()
        self.metrics()
        self.maintenance()

    def note(self, command, text):
        fields = self.fields.setdefault(command, {})
        for path, kind in paths_of(json.loads(text)):
            if fields.get(path, "null") == "null":
                fields[path] = kind
            assert kind in ("null", fields[path]), (command, path)

    def ask(self, command, *arguments, **options):
        done = self.ac.ctl("--json", *command.split(), *arguments, **options)
        self.note(f"acctl {command}", done.stdout)

    def subscribers(self):
        ac = self.ac
        self.handset = handset = Handset("2125550123", "D75A96EC", "c442f56be9e17158", "5a" * 16, 3)
        row = handset.memory() | dict(
            imsi=IMSI, nai="ada@example.net", service_nai="ada@isp.example", mdn="2125550123",
            k=K.hex(), opc=OPC.hex(), aka_algorithm="milenage", amf="8000", sqn="20", res_length=8,
            chap_secret="short", service_secret="short", mn_ha_key="short", mn_ha_spi=300,
            femtocell="no", schemes="chain ecc", barred="no", mscids="12-1 12-5",
            bind_hardware="no")
        self.ask("import", "-", input=",".join(row) + "\n" + ",".join(map(str, row.values())))
        ac.load(dict(imsi="001010000000002", meid="A1000012345678", k=K, op=OPC, schemes="chain",
                     require_scheme="chain", barred="yes"))
        self.ask("generate", "keys.csv", "--min", "2125551000", "--esn", "A1000000", "--count", 1,
                 "--a-key")
        self.ask("subscriber add", "--min", "2125550124", "--esn", "01020304", "--a-key",
                 input="38b4e652e44da7f2")
        self.ask("subscriber delete", "2125550124")

        east = ac.vlr("east")
        handset.serve(east)
        wait_for(lambda: self.share(east))
        handset.register(east)
        clients = [gsup.Client(ac, "msc"), gsup.Client(ac, "sgsn", domain=gsup.PS)]
        for client in clients:
            client.attach(IMSI)
        east.socket.close()
        wait_for(lambda: ac.metric("acd_connections", peer="east") == 0)
        for command in ("otasp open", "subscriber show", "subscriber set", "subscriber explain",
                        "otasp close", "challenge", "count-update", "ssd-withdraw", "ssd-update"):
            self.ask(command, handset.id, *["--mdn", "5550123"] * command.endswith("set"))
        self.ask("subscriber check", IMSI, "--rand", "23553cbe9637a89d218ae64dae47bf35", "--res",
                 "a54211d5e3ba50bf")
        for command in "subscriber list", "export", "audit keys", "status", "reload":
            self.ask(command)
        self.names["export_columns"] = ac.ctl("export").stdout.splitlines()[0].split(",")
        for command in "subscriber bar", "subscriber unbar":
            self.ask(command, handset.id)

    def share(self, vlr):
        answer = self.handset.access(vlr, rand=fresh_rand(), capabilities=SHARING)
        return "ssd" in self.handset.obey(vlr, answer, capabilities=SHARING)

    def schemes(self):
        folder = self.ac.folder
        (folder / "lab.pub").write_bytes(public_pem(b"\7"))
        self.ask("akdp peer", "lab", "k_net")
        self.ask("ecc public-key")
        self.ask("ecc peer", "lab", "lab.pub")
        self.ask("ecc activate", IMSI, "code")
        message, values, _ = registration(K)
        rand = ask(self.ac, "chain", message)["message"][:16]
        for accesses, status in (7, 0), (8, 1):
            (folder / "evidence").write_text(json.dumps(dict(
                registration=rand.hex(), held_by="vlr",
                claims=[dict(chain=0, accesses=accesses, value=values[7].hex())])))
            self.ask("dispute", "evidence", status=status)

    @contextlib.contextmanager
    def watching(self, *arguments):
        with self.ac.spawn_ctl("--json", *arguments) as process:
            try:
                yield process
            finally:
                process.terminate()

    def traffic(self):
        ac, west = self.ac, self.ac.vlr("west")
        with self.watching("trace", "--peer", "west", "--count", "1") as tracer:
            tracer.stderr.readline()
            self.handset.access(west, esn=1)
            self.note("acctl trace", tracer.stdout.readline())
        with self.watching("events", "--follow") as follower:
            self.note("acctl events --follow", follower.stdout.readline())
        ac.populate(10, "--first", 5000)
        self.note("acsim load", run(
            BUILD / "acsim", "load", "registration", "--json", "--to", f"127.0.0.1:{ac.port()}",
            "--from", "127.0.0.5", "--mscid", "12-3", "--first", 5000, "--subscribers", 10,
            "--seconds", 1, "--rate", 5, status=None).stdout)

    def metrics(self):
        secure = connect(self.ac, "east")
        self.handset.access(secure, esn=1)
        status, page = self.ac.get("/metrics")
        assert status == 200 and self.ac.get("/health") == (200, "serving\n")
        self.names["metric_types"] = re.findall(r"^# TYPE (.*)", page, re.M)
        self.names["metric_labels"] = sorted({
            f"{name} {label}".strip() for name, labels in re.findall(r"^(\w+)(\S*) ", page, re.M)
            for label in ["", *re.findall(r'(\w+)="', labels)]})
        for name, label in ("outcomes", "outcome"), ("ssd_ages", "age"), ("event_kinds", "kind"):
            self.names[name] = sorted(set(re.findall(rf'\b{label}="(.*?)"', page)))

    def maintenance(self):
        ac = self.ac
        self.ask("rotate data")
        self.ask("rotate master")
        self.ask("backup", "tour.backup")
        ac.stop()
        self.ask("verify")
        self.ask("verify", "tour.backup")
        self.ask("restore", "tour.backup")
        ac.start()
        self.ask("events")
        self.names["audit_kinds"] = sorted(set(ac.events("--severity", "audit")))
        ac.stop()
