"""Other people's Diameter: Kamailio as an I-CSCF and an S-CSCF, and freeDiameterd as a relay."""

import base64
import hashlib
import itertools
import os
import re
import shutil
import signal
import socket
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

import diameter as d
import reference
from diameter import S6A, avp
from harness import run, wait_for
from protocols.test_aka import IMSI, K, OPC
from protocols.test_diameter import lte_vector

REALM, MDN = "ims.test", "4915550123"
RIGHTS = 'addresses = ["127.0.0.1"]; allow = ["s6a", "cx"]; plmns = ["001-01"];'


@pytest.fixture
def card():
    return reference.Card(reference.Milenage(K, OPC))


@pytest.fixture
def launch(idle):
    """Starts a program in the AC's folder, and ends it with all its children."""
    def end(process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        print(process.log.read_text(errors="replace")[-6000:])

    def start(name, *command):
        with (idle.folder / f"{name}.log").open("w") as log:
            process = idle.spawn(command, stdout=log, stderr=log, start_new_session=True)
        process.log = Path(log.name)
        cleanup.callback(end, process)
        return process

    with ExitStack() as cleanup:
        yield start


def start_hss(ac, host, keys=""):
    ac.configure(more=f'diameter = {{ host = "{host}"; realm = "{REALM}"; {keys} }};',
                 listeners=[ac.listener("diameter")], local=None, core=RIGHTS)
    ac.start().load(dict(imsi=IMSI, k=K, opc=OPC, mdn=MDN))
    return ac


def md5(*parts):
    joined = b":".join(part if isinstance(part, bytes) else part.encode() for part in parts)
    return hashlib.md5(joined).hexdigest()


class Handset:
    """SIP on UDP, with Digest-AKA (RFC 3310)."""

    numbers = itertools.count(1)

    def __init__(self, port, card, user=IMSI, imsi=IMSI):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.settimeout(20)
        self.port, self.card = port, card
        self.private, self.public = f"{imsi}@{REALM}", f"sip:{user}@{REALM}"

    def ask(self, method, uri, *headers, port=None):
        """The status of the final response, which is kept in `response`."""
        number, here = next(self.numbers), "%s:%d" % self.socket.getsockname()
        lines = [f"{method} {uri} SIP/2.0", f"Via: SIP/2.0/UDP {here};branch=z9hG4bK{number}",
                 f"From: <{self.public}>;tag=1", f"To: <{self.public}>", f"Call-ID: {number}",
                 f"CSeq: {number} {method}", f"Contact: <sip:ue@{here}>", "Max-Forwards: 9",
                 f"P-Visited-Network-ID: {REALM}", *headers, "Content-Length: 0", "", ""]
        self.socket.sendto("\r\n".join(lines).encode(), ("127.0.0.1", port or self.port))
        while True:
            self.response = self.socket.recv(9000).decode()
            if f"CSeq: {number} " in self.response and int(self.response[8:11]) >= 200:
                return int(self.response[8:11])

    def send_register(self, expires=600, nonce="", res=None, more=""):
        uri, digest = f"sip:{REALM}", ""
        if res is not None:
            digest = md5(md5(self.private, REALM, res), nonce, "00000001", "c", "auth",
                         md5("REGISTER", uri))
            more += ', qop=auth, nc=00000001, cnonce="c", algorithm=AKAv1-MD5'
        return self.ask("REGISTER", uri, f"Expires: {expires}",
                        f'Authorization: Digest username="{self.private}", realm="{REALM}", '
                        f'uri="{uri}", nonce="{nonce}", response="{digest}"{more}')

    def register(self, expires=600, res=None):
        status = self.send_register(expires)
        for _ in range(2):
            if status != 401:
                break
            nonce = re.search('nonce="(.*?)"', self.response)[1]
            challenge = base64.b64decode(nonce)
            rand, autn = challenge[:16], challenge[16:32]
            if self.card.accepts(rand, autn):
                status = self.send_register(expires, nonce,
                                            res or self.card.functions.respond(rand)[0])
            else:
                auts = base64.b64encode(self.card.auts(rand)).decode()
                status = self.send_register(expires, nonce, b"", f', auts="{auts}"')
        return status


def write_tables(folder, scscf):
    shutil.copytree("/usr/share/kamailio/dbtext/kamailio", folder)
    (folder / "nds_trusted_domains").write_text("id(int) trusted_domain(str)\n")
    (folder / "s_cscf").write_text(
        "id(int) name(str) s_cscf_uri(str)\n1:only:%s\n" % scscf.replace(":", "\\:"))
    (folder / "s_cscf_capabilities").write_text("id(int) id_s_cscf(int) capability(int)\n")


def refuses_a_stranger(port):
    """Until Kamailio is through to acd, it is silent or fails in other ways."""
    stranger = Handset(port, None, "001019999999999", "001019999999999")
    stranger.socket.settimeout(0.5)
    with stranger.socket, suppress(TimeoutError):
        return stranger.send_register() == 403


@pytest.fixture
def ims(idle, launch):
    """Kamailio looks its peer's name up, so acd has one that /etc/hosts knows."""
    scscf = f"sip:127.0.0.1:{idle.port('scscf')}"
    ac = start_hss(idle, "localhost")
    write_tables(ac.folder / "tables", scscf)
    for name, *flags in ["icscf"], ["scscf", "-A", "IS_SERVING"]:
        (peers := ac.folder / f"{name}.xml").write_text(f"""<?xml version="1.0"?>
            <DiameterPeer FQDN="{name}.{REALM}" Realm="{REALM}" Vendor_Id="10415"
                Product_Name="Kamailio" AcceptUnknownPeers="0" DropUnknownOnDisconnect="1" Tc="30"
                Workers="1" QueueLength="8" TransactionTimeout="10" SessionsHashSize="8"
                DefaultAuthSessionTimeout="60" MaxAuthSessionTimeout="60">
              <Peer FQDN="localhost" Realm="{REALM}" port="{ac.port('diameter')}"/>
              <Auth id="{d.CX}" vendor="10415"/>
              <DefaultRoute FQDN="localhost" metric="1"/>
            </DiameterPeer>""")
        launch(
            name, "/usr/sbin/kamailio", "-DD", "-E", "-Y", ac.folder, "-w", ac.folder,
            "-f", Path(__file__).parent / "clients/cscf.cfg", "-l",
            f"udp:127.0.0.1:{ac.port(name)}", "-A", f'PEERS="{peers}"', "-A", f'SCSCF="{scscf}"',
            "-A", f'TABLES="text://{ac.folder}/tables"', *flags)
    for name in "icscf", "scscf":
        wait_for(lambda: refuses_a_stranger(ac.port(name)))
    return ac


def test_kamailio_registers_finds_and_releases_a_user(ims, card):
    ue = Handset(ims.port("icscf"), card)
    assert ue.register(res=b"wrong") == 403 and ims.show(IMSI)["scscf"] is None
    assert ue.ask("OPTIONS", ue.public) == 480

    card.slots = [70000] * 32
    assert ue.register() == 200 and f"<tel:{MDN}>" in ue.response
    assert ims.events().count("aka_resync") == 1
    assert ims.show(IMSI)["scscf"] == f"scscf.{REALM}"
    assert ue.ask("OPTIONS", ue.public) == 200

    assert ue.register(expires=0) == 200
    wait_for(lambda: ims.show(IMSI)["scscf"] is None)
    assert ue.ask("OPTIONS", ue.public) == 480


@pytest.mark.parametrize("user", [IMSI, f"+{MDN}"])
def test_a_bar_ends_a_registration_at_kamailio(ims, card, user):
    ue = Handset(ims.port("icscf"), card, user)
    assert ue.register() == ue.ask("OPTIONS", ue.public, port=ims.port("scscf")) == 200
    ims.ctl("subscriber", "bar", IMSI)
    wait_for(lambda: ims.json("status")["waiting_directives"] == 0)
    wait_for(lambda: ue.ask("OPTIONS", ue.public, port=ims.port("scscf")) == 480)
    assert ue.register() == 403


class Mme(d.Client):
    """One that the relay connects to."""

    def __init__(self, listener, host):
        self.socket = listener.accept()[0]
        self.socket.settimeout(20)
        self.host, self.requests, self.input, self.log = host, [], b"", []
        self.serve(d.CER, more=[avp(257, b"\0\1\x7f\0\0\1"), avp(266, 0), avp(269, "test", flags=0),
                                avp(258, S6A)])


def test_freediameter_peers_and_relays(idle, launch, card):
    ac, hosts = start_hss(idle, f"hss.{REALM}", "watchdog = 1;"), ["mme1.test", "mme2.test"]
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in hosts]
    ports = {f"hss.{REALM}": ac.port("diameter")}
    for host, listener in zip(hosts, listeners):
        listener.settimeout(20)
        ports[host] = listener.getsockname()[1]
    run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
        "-subj", "/CN=relay.test", "-keyout", "relay.key", "-out", "relay.pem", cwd=ac.folder)
    # It insists on a certificate, and on an address that is not loopback. With no ports it listens
    # nowhere, and only names that address in its CER.
    (ac.folder / "relay.conf").write_text(
        'Identity = "relay.test"; Realm = "test"; Port = 0; SecPort = 0; No_SCTP; No_IPv6;\n'
        'ListenOn = "203.0.113.1"; TLS_Cred = "relay.pem", "relay.key"; TLS_CA = "relay.pem";\n'
        'LoadExtension = "dbg_msg_dumps.fdx" : "0x0040";\n'
        + "".join(f'ConnectPeer = "{host}" {{ ConnectTo = "127.0.0.1"; Port = {port}; No_TLS; }};\n'
                  for host, port in ports.items()))
    relay = launch("relay", "stdbuf", "-oL", "freeDiameterd", "-c", "relay.conf")
    first, second = map(Mme, listeners, hosts)
    for host in ports:
        wait_for(lambda: f"'STATE_OPEN'\t'{host}'" in relay.log.read_text())

    assert card.accepts(*lte_vector(first.air(IMSI, realm=REALM)))
    assert first.air(IMSI, plmn=b"\x13\0\x14", realm=REALM).result == -5004
    assert first.ulr(IMSI, realm=REALM).result == second.ulr(IMSI, realm=REALM).result == 2001
    cancel = first.serve(d.CLR)
    assert (cancel[d.USER], cancel[d.ROUTE_RECORD]) == (IMSI.encode(), f"hss.{REALM}".encode())
    wait_for(lambda: ac.json("status")["waiting_directives"] == 0)
    assert ac.show(IMSI)["mme"] == "mme2.test" and "directive_failed" not in ac.events()

    # Three unanswered periods would close the connection.
    to_hss = f"SND to 'hss.{REALM}': "
    wait_for(lambda: relay.log.read_text().count(f"{to_hss}Device-Watchdog-Answer") > 3)
    assert "peer_disconnected" not in ac.log
    relay.terminate()
    first.serve(d.DPR)
    second.serve(d.DPR)
    assert relay.wait(20) == 0
    assert relay.log.read_text().count(f"RCV from 'hss.{REALM}': Disconnect-Peer-Answer") == 1
