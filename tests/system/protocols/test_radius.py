"""Packet data, with FreeRADIUS's radclient as the client, and packets made by hand."""

import csv
import hashlib
import hmac
import os
import signal
import socket
import struct

import pytest

from harness import BUILD, CLEAN, run, tshark, write_capture

NAI, IMSI = "ada@example.net", "310001234567890"
SECRET, SHARED = "correct horse battery", b"shared-secret"
A12 = "Attr-26.5535.60 = 0x00000001"
FEMTO = "0012AB0000000001.fap.example.net@example.net"
PEERS = dict(rnc=(4, ""), agent=(6, "home_agent = true;"), gateway=(7, "security_gateway = true;"),
             old=(8, "require_message_authenticator = false;"))


def configure(ac, policy=""):
    (ac.folder / "secret").write_bytes(SHARED + b"\n")
    peers = {name: f'addresses = ["127.0.0.{host}"]; allow = ["radius"]; {more}'
                   'radius_secret_file = "secret";' for name, (host, more) in PEERS.items()}
    lists = 'femtocells = { allow = ["0012AB*@example.net"]; deny = ["0012AB00000000FF.*"]; };'
    return ac.configure(policy, lists, [ac.listener("radius")], **peers)


@pytest.fixture
def ac(idle):
    configure(idle).start()
    idle.load(dict(nai=NAI, imsi=IMSI, meid="A1000012345678", chap_secret=SECRET,
                   mn_ha_key="a key of 16 or more", mn_ha_spi=300))
    return idle


def radclient(ac, *attributes, peer="rnc", command="auth"):
    """What it printed of the reply, which it has verified."""
    lines = [*attributes, "Message-Authenticator = 0x00",
             f"Packet-Src-IP-Address = 127.0.0.{PEERS[peer][0]}"]
    done = run("radclient", "-x", "-r", 1, "-t", 10, f"127.0.0.1:{ac.port('radius')}", command,
               SHARED.decode(), input="\n".join(lines), status=None)
    assert "Received" in done.stdout, done
    return done.stdout.split("Received ", 1)[1]


def chap(ac, *more, name=NAI, secret=SECRET, **options):
    return radclient(ac, f'User-Name = "{name}"', f'CHAP-Password = "{secret}"', *more, **options)


def accepted(reply):
    assert reply.startswith(("Access-Accept", "Access-Reject"))
    return reply.startswith("Access-Accept")


def attribute(kind, value):
    return bytes([kind, len(value) + 2]) + value


def request(name=NAI, secret=SECRET.encode(), more=b"", signed_with=SHARED, code=1):
    authenticator = os.urandom(16)
    response = hashlib.md5(b"\7" + secret + authenticator).digest()
    body = attribute(1, name.encode()) + attribute(3, b"\7" + response) + more
    body += attribute(80, bytes(16)) if signed_with else b""
    packet = struct.pack("!BBH", code, 9, 20 + len(body)) + authenticator + body
    return packet[:-16] + hmac.digest(signed_with, packet, "md5") if signed_with else packet


def exchange(ac, *packets, host=4):
    """The reply to the last packet. Any reply to an earlier one would come in its place."""
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        client.bind((f"127.0.0.{host}", 0))
        client.settimeout(10)
        for packet in packets:
            client.sendto(packet, ("127.0.0.1", ac.port("radius")))
        reply = client.recv(4096)
    assert reply[4:20] == hashlib.md5(reply[:4] + packets[-1][4:20] + reply[20:] + SHARED).digest()
    return reply


def test_a12_returns_the_imsi_and_simple_ip_does_not(ac):
    assert f'Callback-Id = "{IMSI}"' in chap(ac, A12)
    assert accepted(reply := chap(ac)) and "Callback-Id" not in reply
    assert accepted(chap(ac, name=NAI.upper()))
    for use in [A12], []:
        assert not accepted(reply := chap(ac, *use, secret="wrong")) and IMSI not in reply
    assert not accepted(radclient(ac, f'User-Name = "{NAI}"', f'User-Password = "{SECRET}"'))
    ac.ctl("subscriber", "bar", NAI)
    assert not accepted(chap(ac, A12))
    assert ac.metric("acd_requests_total", operation="A12", outcome="denied") == 2


def test_mn_aaa_takes_the_agents_challenge_once(ac):
    challenge = "CHAP-Challenge = 0x" + os.urandom(17 + 32).hex()
    assert not accepted(chap(ac, challenge, secret="wrong"))
    assert accepted(chap(ac, challenge))
    assert not accepted(chap(ac, challenge))
    assert accepted(chap(ac, challenge, "3GPP2-MN-HA-SPI = 300", peer="agent"))
    assert ac.events("--kind", "chap_challenge_reused") == ["chap_challenge_reused"]
    configure(ac, 'chap_reuse_action = "allow";').ctl("reload")
    assert accepted(chap(ac, challenge))


def test_only_a_home_agent_gets_the_mn_ha_key(ac):
    asks = f'User-Name = "{NAI}"', "3GPP2-MN-HA-SPI = 300"
    assert 'MN-HA-Shared-Key = "a key of 16 or more"' in radclient(ac, *asks, peer="agent")
    assert not accepted(radclient(ac, *asks))
    assert not accepted(chap(ac, asks[1], peer="gateway"))
    assert not accepted(chap(ac, asks[1], secret="wrong", peer="agent"))
    assert not accepted(radclient(ac, asks[0], "3GPP2-MN-HA-SPI = 301", peer="agent"))
    ac.ctl("subscriber", "set", NAI, "--clear", "mn_ha_key")
    assert not accepted(radclient(ac, *asks, peer="agent"))
    assert ac.events().count("peer_refused") == 2


def test_femtocells(ac):
    def authorised(name, peer="gateway"):
        return accepted(radclient(ac, f'User-Name = "{name}"', "Service-Type = 17", peer=peer))

    own, denied = "7777770000000001.fap@example.net", FEMTO.replace("01.", "FF.")
    assert authorised(FEMTO) and not authorised(FEMTO, "rnc")
    assert not authorised(own) and not authorised(NAI)
    ac.load(*(dict(nai=name, femtocell="yes") for name in (own, denied, FEMTO)))
    assert authorised(own) and not authorised(denied) and not authorised(denied.lower())
    ac.ctl("subscriber", "bar", FEMTO)
    assert not authorised(FEMTO) and not authorised(FEMTO.lower())
    assert not accepted(chap(ac, name=own, secret="x"))
    assert exchange(ac, request(own, b""))[0] == 3


def test_separate_credentials_for_access_and_service(ac):
    other = "ada@isp.example"
    ac.ctl("subscriber", "set", NAI, "--service-nai", other, "--service-secret", input="second\n")
    assert accepted(chap(ac, A12)) and accepted(chap(ac, name=other, secret="second"))
    assert not accepted(chap(ac)) and not accepted(chap(ac, secret="second"))
    assert not accepted(chap(ac, A12, name=other, secret="second"))
    assert ac.crash().show(other)["imsi"] == IMSI
    taken = ac.ctl("subscriber", "add", "--nai", other, "--femtocell", "yes", status=1)
    assert "exists already" in taken.stderr
    rows = dict(nai="a@x", service_nai="b@x", chap_secret="1"), dict(nai="B@x", chap_secret="2")
    assert "line 3" in ac.load(*rows, status=1).stderr


def test_the_hardware_id_is_an_extra(ac):
    def hardware(meid):
        return f"Attr-26.5535.61 = 0x0106000000020209{meid}"

    assert accepted(chap(ac, A12, hardware("A1000099999999")))
    ac.ctl("subscriber", "set", NAI, "--bind-hardware", "yes")
    assert accepted(chap(ac, A12, hardware("A1000012345678"))) and accepted(chap(ac))
    assert not accepted(chap(ac, A12, hardware("A1000099999999"))) and not accepted(chap(ac, A12))
    assert not accepted(chap(ac, A12, hardware("A1000012345678"), secret="wrong"))


def test_a_burst_gets_each_client_its_own_replies(ac):
    """They are read together, and runs of equal replies leave in one send."""
    clients = [socket.socket(type=socket.SOCK_DGRAM) for _ in range(2)]
    asked = {client: [] for client in clients}
    for client in clients:
        client.bind(("127.0.0.4", 0))
        client.settimeout(10)
    ac.process.send_signal(signal.SIGSTOP)
    for n in range(60):
        client = clients[n // 7 % 2]
        asked[client].append(request(more=attribute(33, bytes(1 + n // 5 % 2))))
        client.sendto(asked[client][-1], ("127.0.0.1", ac.port("radius")))
    ac.process.send_signal(signal.SIGCONT)
    for client, packets in asked.items():
        with client:
            replies = [client.recv(4096) for _ in packets]
        for packet in packets:
            assert [r[0] for r in replies if r[4:20] == hashlib.md5(
                r[:4] + packet[4:20] + r[20:] + SHARED).digest()] == [2]


def test_peers_with_different_secrets_take_turns(ac):
    (ac.folder / "other").write_bytes(b"shared-secres")
    ac.conf.write_text(ac.conf.read_text().replace('"secret"', '"other"', 1))
    ac.ctl("reload")
    for _ in range(2):
        assert exchange(ac, request(signed_with=b"shared-secres"), request(), host=6)[0] == 2
        with socket.socket(type=socket.SOCK_DGRAM) as client:
            client.bind(("127.0.0.4", 0))
            client.settimeout(10)
            client.sendto(request(signed_with=b"shared-secres"), ("127.0.0.1", ac.port("radius")))
            assert client.recv(4096)[0] == 2


def test_status_server(ac):
    assert accepted(radclient(ac, command="status"))


def test_what_is_dropped_and_counted(ac):
    good = request()
    bad = [request(signed_with=None), request(signed_with=b"other"), good[:-1], b"", good[:19],
           good[:2] + b"\0\x13" + good[4:], request(more=b"\x21\x01"), request(code=4),
           request(more=attribute(1, b"twice")), request(more=attribute(33, bytes(253)) * 16)]
    assert exchange(ac, *bad, good + b"padding")[0] == 2
    assert exchange(ac, request(code=12, signed_with=None), request(signed_with=b"other"),
                    request(signed_with=None), host=8)[0] == 2
    for host in 2, 99:
        with socket.socket(type=socket.SOCK_DGRAM) as stranger:
            stranger.bind((f"127.0.0.{host}", 0))
            stranger.sendto(request(), ("127.0.0.1", ac.port("radius")))
    exchange(ac, request())
    assert ac.metric("acd_dropped_datagrams_total") == len(bad) + 4


def test_a_retransmission_counts_once(ac):
    right, wrong = request(), request(secret=b"wrong")
    assert len({exchange(ac, packet) for packet in [right, wrong] * 6}) == 2
    assert ac.metric("acd_requests_total", operation="CHAP") == 2
    assert "chap_repeated" not in ac.events()
    for _ in range(4):
        exchange(ac, request(secret=b"wrong"))
    assert ac.events().count("chap_repeated") == 1
    assert exchange(ac, request())[0] == 2


def test_replies_begin_with_the_authenticator_and_tell_nothing(ac, tmp_path):
    states = attribute(33, b"first") + attribute(33, b"second")
    asked = [request(more=states), request("nobody@example.net", more=states),
             request(secret=b"wrong", more=states), request("x" * 200, more=states)]
    replies = [exchange(ac, packet) for packet in asked]
    for packet, reply in zip(asked, replies):
        blanked = reply[:4] + packet[4:20] + attribute(80, bytes(16)) + states
        assert reply[20:] == attribute(80, hmac.digest(SHARED, blanked, "md5")) + states
    assert [reply[0] for reply in replies] == [2, 3, 3, 3]
    capture = write_capture(tmp_path / "x.pcap", asked + replies, "-u", "1812,1812")
    assert tshark(capture, "-T", "fields", "-e", "radius.code").split() == list("11112333")
    assert tshark(capture, "-Y", "_ws.malformed") == ""


def test_a_trace_holds_nothing_to_guess_against(ac):
    with ac.spawn_ctl("trace", "--subscriber", IMSI, "--count", "4", "--pcap", "t.pcap") as trace:
        trace.stderr.readline()
        asked = request()
        reply = exchange(ac, asked)
        radclient(ac, f'User-Name = "{NAI}"', "3GPP2-MN-HA-SPI = 300", peer="agent")
    capture = ac.folder / "t.pcap"
    assert tshark(capture, "-T", "fields", "-e", "radius.code").split() == list("1212")
    assert tshark(capture, "-Y", CLEAN) == ""
    for part in asked[-34:-18], asked[-16:], reply[4:20], reply[22:38]:
        assert part not in capture.read_bytes()


def test_generated_binary_short_and_repeated_secrets(ac):
    ac.ctl("generate", "keys.csv", "--imsi", "001010000000001", "--count", 3, "--nai", "@evdo",
           "--chap-secret")
    rows = list(csv.DictReader((ac.folder / "keys.csv").open()))
    assert len({bytes.fromhex(row["chap_secret"]) for row in rows}) == 3
    assert accepted(chap(ac, A12, name="001010000000003@evdo", secret=rows[2]["chap_secret"]))
    ac.load({"User Name": "bin@x", "CHAP secret (hex)": "00ff" * 8})
    ac.load(dict(nai="twin@x", chap_secret="hex:" + "00FF" * 8), dict(nai="s@x", chap_secret="abc"))
    assert exchange(ac, request("bin@x", b"\0\xff" * 8))[0] == 2
    assert {(item["nai"], item["problem"]) for item in ac.json("audit", "keys")} == {
        ("bin@x", "duplicate_chap_secret"), ("twin@x", "duplicate_chap_secret"),
        ("s@x", "short_chap_secret")}
    shown = ac.ctl("export").stdout + ac.log + (ac.folder / "ac.db-wal").read_text("latin-1")
    assert SECRET not in shown and rows[0]["chap_secret"] not in shown


@pytest.mark.parametrize("content, cause", [
    (None, "No such file"), (b"\n", "is empty"), (b"a\nb\n", "one line"),
    ("secret".encode("utf-16"), "one line"), (b"\xef\xbb\xbfsecret", "byte order mark")])
def test_a_bad_secret_file_is_named(idle, content, cause):
    path = configure(idle).folder / "secret"
    path.unlink() if content is None else path.write_bytes(content)
    assert cause in idle.refusal()


def test_a_secret_may_begin_with_any_other_octets(idle):
    (idle.folder / "secret").write_bytes(b"\xff\xfesecret")
    (idle.folder / "secret").chmod(0o600)
    idle.configure(west='radius_secret_file = "secret";')
    assert "is good" in run(BUILD / "acd", "-n", "-c", idle.conf).stdout
