"""Mutual TLS, with the certificates of acctl's own small CA."""

import datetime
import socket
import ssl

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization

from harness import BUILD, run, wait_for
from tia41 import Vlr

TLS = 'tls = { certificate = "ca/acd.pem"; key = "ca/acd.key"; ca = "ca/ca.pem"; crl = "ca/crl.pem"; };'  # noqa: E501


@pytest.fixture
def ac(idle):
    idle.ctl("lab-ca", "ca", "east", "west", "nobody")
    idle.configure(
        listeners=[idle.listener("tcap", "tls", more=TLS)],
        more="limits = { handshake_timeout = 1; };",
    )
    return idle.start()


def connect(ac, name, folder="ca", newest=ssl.TLSVersion.TLSv1_3):
    context = ssl.create_default_context(cafile=ac.folder / "ca/ca.pem")
    context.maximum_version = newest
    if name:
        files = ac.folder / folder / name
        context.load_cert_chain(files.with_suffix(".pem"), files.with_suffix(".key"))
    return Vlr(
        ac.port("tls"), "127.0.0.2", wrap=lambda s: context.wrap_socket(s, server_hostname="acd")
    )


def assert_refused(ac, phone, cause, *arguments, **options):
    with pytest.raises(OSError):
        phone.access(connect(ac, *arguments, **options))
    wait_for(lambda: cause in ac.log)


def test_a_peer_is_known_by_its_certificate_not_its_address(ac, phone):
    assert phone.access(connect(ac, "east")) == {}
    assert phone.access(connect(ac, "west")) == ("error", 0x8A)


def test_many_replies(ac, phone):
    east = connect(ac, "east")
    east.send(east.query("AUTHREQ", **phone.request(east)) * 3000)
    assert all(east.answer().outcome == {} for _ in range(3000))


def test_a_missing_certificate(ac, phone):
    assert_refused(ac, phone, "peer did not return a certificate", None)


def test_a_certificate_of_another_ca(ac, phone):
    ac.ctl("lab-ca", "other", "east")
    assert_refused(ac, phone, "unable to get local issuer", "east", "other")


def test_a_certificate_of_no_peer(ac, phone):
    assert_refused(ac, phone, "it matches no peer", "nobody")


def test_an_old_protocol(ac, phone):
    assert_refused(ac, phone, "unsupported protocol", "east", newest=ssl.TLSVersion.TLSv1_2)


def test_an_expired_certificate(ac, phone):
    path = ac.folder / "ca/east.pem"
    good = x509.load_pem_x509_certificate(path.read_bytes())
    key = serialization.load_pem_private_key((ac.folder / "ca/ca.key").read_bytes(), None)
    expired = x509.CertificateBuilder(
        good.issuer, good.subject, good.public_key(), 7,
        datetime.datetime(2020, 1, 1), datetime.datetime(2021, 1, 1),
    ).sign(key, hashes.SHA256())
    path.write_bytes(expired.public_bytes(serialization.Encoding.PEM))
    assert_refused(ac, phone, "certificate has expired", "east")


def test_revocation_cuts_off_one_peer(ac, phone):
    east, west = connect(ac, "east"), connect(ac, "west")
    assert phone.access(east) == phone.access(west, mscid=0xC02, rand=1) == {}
    ac.ctl("lab-ca", "ca", "--revoke", "east")
    ac.ctl("reload")
    assert east.is_closed()
    assert_refused(ac, phone, "certificate revoked", "east")
    assert phone.access(west, mscid=0xC02, rand=1) == {}


def test_a_stalled_handshake(ac):
    with socket.create_connection(("127.0.0.1", ac.port("tls")), 10) as stalled:
        stalled.sendall(b"\x16\x03")
        assert stalled.recv(1) == b""
    wait_for(lambda: "took too long" in ac.log)


def test_the_check_reads_the_key(ac):
    (ac.folder / "ca/acd.key").write_bytes((ac.folder / "ca/east.key").read_bytes())
    assert "acd.key" in run(BUILD / "acd", "-n", "-c", ac.conf, status=1).stderr
