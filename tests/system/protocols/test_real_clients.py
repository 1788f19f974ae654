"""Other people's programs as clients: Osmocom's GSUP library, and hostapd with eapol_test."""

import re
import socket
import subprocess
from pathlib import Path

import pytest

import reference
from harness import free_port, run, wait_for

IMSI = "001010000000001"
K, OPC = bytes(range(16)), bytes(range(16, 32))


@pytest.fixture
def ac(idle):
    gateway = '{ protocol = "hostapd"; socket = "vectors.sock"; peer = "local"; }'
    idle.configure(listeners=[gateway]).start().load(dict(imsi=IMSI, k=K, opc=OPC))
    return idle


@pytest.fixture
def card():
    return reference.Card(reference.Milenage(K, OPC))


def test_osmocoms_client_library(ac, card):
    flags = run("pkg-config", "--cflags", "--libs", "libosmo-gsup-client", "libosmogsm",
                "libosmocore").stdout.split()
    run("cc", Path(__file__).parent / "clients/osmo_client.c", "-o", ac.folder / "client", *flags)
    lines = [x.split() for x in run(ac.folder / "client", ac.port("gsup"),
                                    IMSI).stdout.splitlines()]
    assert [(x[0].removeprefix("OSMO_GSUP_MSGT_"), x[1]) for x in lines] == [
        (name, IMSI) for name in
        ("SEND_AUTH_INFO_RESULT", "INSERT_DATA_REQUEST", "UPDATE_LOCATION_RESULT",
         "PURGE_MS_RESULT")
    ]
    assert len(lines[0][2:]) == 5 and lines[1][2] == "contexts=1"
    for rand, autn, res in (map(bytes.fromhex, vector.split(":")) for vector in lines[0][2:]):
        assert card.accepts(rand, autn) and res == card.functions.respond(rand)[0]


def datagram_socket(ours, theirs):
    made = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    made.bind(str(ours))
    made.connect(str(theirs))
    made.settimeout(0.2)
    return made


def test_the_gateway_by_itself(ac, card):
    def ask(text):
        gateway.send(text.encode())
        return gateway.recv(1000).decode().split()

    with datagram_socket(ac.folder / "ours", ac.folder / "vectors.sock") as gateway:
        gateway.settimeout(20)
        gateway.send(b"NONSENSE \xff")
        assert ask("AKA-REQ-AUTH 001019999") == ["AKA-RESP-AUTH", "001019999", "FAILURE"]
        triplets = ask(f"SIM-REQ-AUTH {IMSI} 3")[2:]
        assert len(triplets) == 3
        for _, sres, rand in (map(bytes.fromhex, triplet.split(":")) for triplet in triplets):
            res = card.functions.respond(rand)[0]
            assert sres == reference.xor(res[:4], res[4:])
        ac.ctl("subscriber", "bar", IMSI)
        assert ask(f"AKA-REQ-AUTH {IMSI}")[2:] == ["FAILURE"]


@pytest.mark.parametrize("setting, amf", [("", "8000"), ("clear_separation_bit = true;", "0000")])
def test_the_gateway_clears_the_separation_bit_if_told_to(idle, card, setting, amf):
    listener = f'{{ protocol = "hostapd"; socket = "vectors.sock"; peer = "local"; {setting} }}'
    idle.configure(listeners=[listener]).start().load(dict(imsi=IMSI, k=K, opc=OPC))
    with datagram_socket(idle.folder / "ours", idle.folder / "vectors.sock") as gateway:
        gateway.settimeout(20)
        gateway.send(f"AKA-REQ-AUTH {IMSI}".encode())
        rand, autn = map(bytes.fromhex, gateway.recv(1000).decode().split()[2:4])
    assert autn[6:8].hex() == amf and card.accepts(rand, autn)


@pytest.fixture
def hostapd(ac):
    port = free_port()
    (ac.folder / "clients").write_text("127.0.0.1/32 secret\n")
    (ac.folder / "users").write_text('"0"* AKA\n"6"* AKA\'\n')
    (ac.folder / "hostapd.conf").write_text(
        "driver=none\neap_server=1\neap_user_file=users\nradius_server_clients=clients\n"
        f"radius_server_auth_port={port}\neap_sim_db=unix:{ac.folder}/vectors.sock\n"
    )
    command = ["/usr/sbin/hostapd", "hostapd.conf"]
    with subprocess.Popen(command, cwd=ac.folder, stdout=subprocess.DEVNULL) as process:
        wait_for(lambda: f":{port:04X} " in Path("/proc/net/udp").read_text())
        yield port
        process.terminate()


def play_the_card(control, card):
    """Answers one request of eapol_test's, if one comes."""
    try:
        request = re.search(r"CTRL-REQ-SIM-(\d+):UMTS-AUTH:(\w+):(\w+)",
                            control.recv(4000).decode())
    except OSError:
        return
    if request:
        rand, autn = map(bytes.fromhex, request.group(2, 3))
        res, ck, ik = (value.hex() for value in card.functions.respond(rand))
        answer = f"AUTH:{ik}:{ck}:{res}" if card.accepts(rand, autn) else (
            f"AUTS:{card.auts(rand).hex()}"
        )
        control.send(f"CTRL-RSP-SIM-{request[1]}:UMTS-{answer}".encode())


@pytest.mark.parametrize("method, prefix", [("AKA", 0), ("AKA'", 6)])
@pytest.mark.parametrize("card_is_ahead", [False, True])
def test_eap_aka_through_hostapd(ac, hostapd, card, method, prefix, card_is_ahead):
    card.slots = [5000 * card_is_ahead] * 32
    (ac.folder / "eapol.conf").write_text(
        f"ctrl_interface={ac.folder}/eapol\nexternal_sim=1\n"
        f'network={{\nkey_mgmt=IEEE8021X\neap={method}\nidentity="{prefix}{IMSI}@example.net"\n}}\n'
    )
    command = ["eapol_test", "-c", "eapol.conf", "-p", str(hostapd), "-s", "secret", "-W", "-t",
               "20"]
    with (ac.folder / "eapol.log").open("w") as log, subprocess.Popen(
        command, cwd=ac.folder, stdout=log
    ) as eapol:
        wait_for((ac.folder / "eapol/test").exists)
        with datagram_socket(ac.folder / "ours", ac.folder / "eapol/test") as control:
            control.send(b"ATTACH")
            while eapol.poll() is None:
                play_the_card(control, card)
    assert "MPPE keys OK: 1  mismatch: 0\nSUCCESS" in (ac.folder / "eapol.log").read_text()
    assert ("aka_resync" in ac.events()) == card_is_ahead


@pytest.mark.parametrize("line", [
    "AKA-REQ-AUTH 00101x", f"AKA-AUTS {IMSI} {'00' * 13} {'00' * 16}",
    f"AKA-AUTS {IMSI} {'00' * 14} {'zz' * 16}"], ids=["imsi", "auts", "rand"])
def test_hostapds_gateway_rejects_what_it_cannot_parse(ac, line):
    with datagram_socket(ac.folder / "ours", ac.folder / "vectors.sock") as gateway:
        gateway.send(line.encode())
        assert wait_for(lambda: ac.metric("acd_requests_total")) == 1
        assert ac.metric("acd_requests_total", outcome="rejected") == 1
    assert ac.events() == ["import"]
