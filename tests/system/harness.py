"""A real acd on loopback, and handsets to use it with."""

import contextlib
import http.client
import itertools
import json
import os
import re
import signal
import socket
import subprocess
import time
from pathlib import Path

import reference
from tia41 import FAILED, PAGE_RESPONSE, REGISTRATION, SUCCESS, M3uaVlr, Vlr

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("ACD_BUILD", "build")
IS_SANITIZED = bool(os.environ.get("ACD_SANITIZE"))

# Each peer's address and MSCID.
PLACES = dict(east=("127.0.0.2", 0xC01), west=("127.0.1.9", 0xC02), north=("127.0.0.5", 0xC03))
PEERS = dict(
    east='addresses = ["127.0.0.2", "::1"]; mscids = ["12-1"]; share_ssd = true;'
         'allow = ["cave", "aka", "otasp"];',
    west='addresses = ["127.0.1.0/24"]; mscids = ["12-2"]; allow = ["cave"];',
    north='addresses = ["127.0.0.5"]; mscids = ["12-3"]; share_ssd = true;'
          'allow = ["cave", "aka"];',
    local='addresses = ["127.0.0.1"]; allow = ["aka"];',
)

PLAIN, SHARING = 0x07, 0x0F  # SystemCapabilities
RAND = 0x34A2B05F
CLEAN = "_ws.expert || _ws.malformed"  # what tshark must not find


def free_port(turns=itertools.count(os.getpid() * 997)):
    """From below the range of outgoing connections, which could take it before acd does."""
    while True:
        port = 10000 + next(turns) % 22000
        with socket.socket() as stream, socket.socket(type=socket.SOCK_DGRAM) as datagram:
            with contextlib.suppress(OSError):
                stream.bind(("127.0.0.1", port))
                datagram.bind(("127.0.0.1", port))
                return port


def fresh_rand(rands=itertools.count(0x51000000, 0x100)):
    """One that no access has used."""
    return next(rands)


def wait_for(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.01)
    return result


def run(*command, status=0, **options):
    options.setdefault("text", not isinstance(options.get("input"), bytes))
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    done = subprocess.run([str(c) for c in command], capture_output=True, timeout=300, **options)
    assert "Sanitizer" not in str(done.stderr), done.stderr
    assert status is None or done.returncode == status, (done.stdout, done.stderr)
    return done


class Ac:
    STORE = 'path = "ac.db"; master_key_file = "master.key";'

    def __init__(self, folder, build=BUILD):
        self.folder, self.conf, self.build = folder, folder / "acd.conf", build
        self.log_file = folder / "acd.log"
        self.ports, self.process, self.store, self.conninfo = {}, None, self.STORE, None
        self.configure()

    def on_postgres(self, server, creates=True):
        self.conninfo = server.conninfo(server.new_schema())
        self.store = server.store_keys(self.conninfo)
        self.configure()
        if creates:
            self.ctl("init")
        return self

    def memory(self, kind="VmRSS"):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return 1024 * int(re.search(rf"{kind}:\s+(\d+)", status)[1])

    def port(self, name="tcap"):
        while name not in self.ports:
            if (port := free_port()) not in self.ports.values():
                self.ports[name] = port
        return self.ports[name]

    def listener(self, protocol, name=None, address="127.0.0.1", more=""):
        port = self.port(name or protocol)
        return f'{{ protocol = "{protocol}"; address = "{address}"; port = {port}; {more} }}'

    def configure(self, policy="", more="", listeners=(), **peer_keys):
        """A peer's keys are added to its usual ones; None takes the peer away."""
        peers = [
            f'{{ name = "{name}"; {PEERS.get(name, "")} {peer_keys.get(name, "")} }}'
            for name in {**PEERS, **peer_keys} if peer_keys.get(name, "") is not None
        ]
        usual = [self.listener(p) for p in ("tcap", "m3ua", "gsup", "metrics")]
        self.conf.write_text(
            f"store = {{ {self.store} }};\n"
            'control = { socket = "acd.sock"; };\n'
            'log = { level = "debug"; rate = 100000; };\n'
            f"listeners = ( {', '.join([*usual, *listeners])} );\n"
            f"peers = ( {', '.join(peers)} );\n"
            f"policy = {{ {policy} }};\n{more}\n"
        )
        return self

    def launch(self, *wrapper, **options):
        with self.log_file.open("a") as log:
            command = [*wrapper, self.build / "acd", "-c", self.conf]
            self.process = subprocess.Popen(command, stderr=log, **options)

    def is_serving(self):
        assert self.process.poll() is None, self.log
        return self.ctl("status", status=None).returncode == 0

    def start(self, *wrapper, **options):
        if self.store == self.STORE and not (self.folder / "ac.db").exists():
            self.ctl("init")
        self.launch(*wrapper, **options)
        wait_for(self.is_serving)
        return self

    def stop(self):
        self.process.terminate()
        status, self.process = self.process.wait(30), None
        assert status == 0, self.log[-3000:]

    def kill(self):
        self.process.kill()
        status, self.process = self.process.wait(), None
        assert status == -signal.SIGKILL, self.log[-3000:]

    def crash(self):
        self.kill()
        return self.start()

    def refusal(self):
        """What acd says when it will not start."""
        return run(self.build / "acd", "-c", self.conf, status=1).stderr

    @property
    def log(self):
        return self.log_file.read_text()

    def ctl(self, *arguments, **options):
        return run(self.build / "acctl", "-c", self.conf, *arguments, cwd=self.folder, **options)

    def spawn_ctl(self, *arguments, **options):
        return self.spawn([self.build / "acctl", "-c", self.conf, *arguments], **options)

    def spawn(self, command, **options):
        options = dict(stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) | options
        return subprocess.Popen(command, cwd=self.folder, **options)

    def json(self, *arguments, **options):
        return json.loads(self.ctl("--json", *arguments, **options).stdout)

    def get(self, route):
        """The status and the text of a page of the metrics listener."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port("metrics"), timeout=30)
        with contextlib.closing(connection):
            connection.request("GET", route)
            response = connection.getresponse()
            return response.status, response.read().decode()

    def metric(self, name, **labels):
        """The sum of the samples that have these labels."""
        samples = [line.rsplit(" ", 1) for line in self.get("/metrics")[1].splitlines()]
        return sum(float(value) for sample, value in samples if sample.split("{")[0] == name
                   and all(f'{key}="{text}"' in sample for key, text in labels.items()))

    def show(self, who):
        return self.json("subscriber", "show", getattr(who, "id", who))

    def events(self, *filters):
        return [event["kind"] for event in self.json("events", *filters)]

    def load(self, *rows, flags=(), status=0):
        names = list(dict.fromkeys(name for row in rows for name in row))
        lines = [names] + [[row.get(name, "") for name in names] for row in rows]
        text = "".join(",".join(map(cell, line)) + "\n" for line in lines)
        done = self.ctl("--json", "import", *flags, "-", input=text, status=status)
        return done if status else json.loads(done.stdout)

    def populate(self, count, *flags):
        text = run(BUILD / "acsim", "population", count, *flags).stdout
        return self.json("import", "-", input=text)

    def vlr(self, name="east", **options):
        return Vlr(self.port(), *PLACES[name], **options)

    def vlr_at(self, address, mscid):
        return Vlr(self.port(), address, mscid)

    def m3ua(self, name="east"):
        return M3uaVlr(self.port("m3ua"), *PLACES[name])

    def phone(self, new=False, **fields):
        """A subscriber and its handset: with an SSD already, unless it is new."""
        phone = Phone(fields.pop("min", "2125550123"), new)
        row = dict(min=phone.min, esn=f"{phone.esn:08X}", a_key=phone.a_key)
        self.load(row | ({} if new else dict(ssd=phone.ssd, count=0)) | fields)
        phone.count = int(fields.get("count", 0))
        return phone


def cell(value):
    return value.hex() if isinstance(value, bytes) else str(value)


class Phone:
    def __init__(self, digits, new=False):
        self.min = self.id = digits
        self.esn, self.count = 0xD75A96EC, 0
        self.a_key = bytes.fromhex("c442f56be9e17158")
        self.ssd = bytes(16) if new else bytes.fromhex("cc3812949f4dcd0d31050234580e63b4")
        self.min1, self.min2 = reference.min_halves(digits)

    def sign(self, challenge, ssd=None, data=None):
        return reference.sign(ssd or self.ssd, self.esn, challenge, data or self.min1)

    def names(self, **more):
        return dict(esn=self.esn, min=self.min) | more

    def request(self, vlr, access=REGISTRATION, rand=RAND, **changes):
        return self.names(
            mscid=vlr.mscid, access=access, capabilities=PLAIN, rand=rand,
            authr=self.sign(rand or 0), count=self.count,
        ) | changes

    def access(self, vlr, access=REGISTRATION, **changes):
        return vlr.call("AUTHREQ", **self.request(vlr, access, **changes))

    def call(self, vlr, **changes):
        return self.access(vlr, PAGE_RESPONSE, **changes)

    def report(self, vlr, **outcomes):
        return vlr.call("ASREPORT", **self.names(capabilities=PLAIN) | outcomes)

    def failure(self, vlr, report_type, **more):
        names = self.names(report_type=report_type, access=REGISTRATION, capabilities=PLAIN)
        return vlr.call("AFREPORT", **names | more)

    def register(self, vlr, **more):
        names = self.names(mscid=vlr.mscid, qualification=3, system_type=0)
        return vlr.call("REGNOT", **names | more)

    def passes(self, order):
        return self.sign(order["randu"] << 8 | self.min2 & 255) == order["authu"]

    def take_challenge(self, vlr, order, **more):
        assert "randssd" not in order and "deny" not in order
        return self.report(vlr, challenge_report=SUCCESS if self.passes(order) else FAILED, **more)

    def take_ssd(self, vlr, order):
        """The handset's part of an update, which it completes only if the AC proves itself."""
        ssd = reference.generate_ssd(self.a_key, self.esn, order["randssd"])
        answer = vlr.call("BSCHALL", **self.names(randbs=0xDEADBEEF))
        assert answer == dict(authbs=self.sign(0xDEADBEEF, ssd))
        self.ssd = ssd
        assert self.passes(order)

    def update(self, vlr, order=None, **more):
        self.take_ssd(vlr, order or self.access(vlr))
        return self.report(vlr, ssd_report=SUCCESS, challenge_report=SUCCESS, **more)

    def strike(self, vlr):
        self.count = (self.count + 1) % 64
        return self.take_challenge(vlr, self.access(vlr, rand=fresh_rand()))

    def follow(self, vlr, answer):
        """Carries out orders as well as its keys allow. True if that ends in service."""
        while "deny" not in answer and answer.keys() & {"randu", "update_count"}:
            outcomes = {}
            if "randssd" in answer:
                ssd = reference.generate_ssd(self.a_key, self.esn, answer["randssd"])
                signed = vlr.call("BSCHALL", **self.names(randbs=0xDEADBEEF))
                accepts = signed == dict(authbs=self.sign(0xDEADBEEF, ssd))
                self.ssd = ssd if accepts else self.ssd
                outcomes["ssd_report"] = SUCCESS if accepts else FAILED
            if "randu" in answer:
                outcomes["challenge_report"] = SUCCESS if self.passes(answer) else FAILED
            if "update_count" in answer and FAILED not in outcomes.values():
                self.count, outcomes["count_report"] = (self.count + 1) % 64, SUCCESS
            answer = self.report(vlr, **outcomes)
        return "deny" not in answer

    def is_served(self, vlr, access=REGISTRATION):
        return self.follow(vlr, self.access(vlr, access, rand=fresh_rand()))

    def lie(self, vlr, answer):
        """The peer reports success, though no device took part."""
        if "randssd" in answer:
            vlr.call("BSCHALL", **self.names(randbs=1))
            self.report(vlr, ssd_report=SUCCESS, challenge_report=SUCCESS)
        elif "randu" in answer:
            self.report(vlr, challenge_report=SUCCESS)


def tshark(capture, *arguments):
    return run("tshark", "-r", capture, "-o", "mtp3.standard:ANSI", *arguments).stdout


def write_capture(path, messages, *framing):
    text = "".join("000000 " + message.hex(" ") + "\n" for message in messages)
    run("text2pcap", "-q", *framing, "-", path, input=text)
    return path
