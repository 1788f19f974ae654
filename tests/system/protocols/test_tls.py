"""Mutual TLS, with the certificates of acctl's own small CA."""

import datetime
import json
import socket
import ssl

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization

from harness import BUILD, ROOT, run, wait_for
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


PAST = datetime.datetime(2020, 1, 1), datetime.datetime(2021, 1, 1)
PRESENT = datetime.datetime(2020, 1, 1), datetime.datetime(2090, 1, 1)
FUTURE = datetime.datetime(2120, 1, 1), datetime.datetime(2121, 1, 1)


def redated(ac, name, dates, folder="ca"):
    """One of the CA's files as it would be with other dates."""
    files = ac.folder / folder
    key = serialization.load_pem_private_key((files / "ca.key").read_bytes(), None)
    old = x509.load_pem_x509_certificate((files / f"{name.replace('crl', 'ca')}.pem").read_bytes())
    if name == "crl":
        new = x509.CertificateRevocationListBuilder(old.subject, *dates)
    else:
        new = x509.CertificateBuilder(
            old.issuer, old.subject, old.public_key(), 7, *dates, list(old.extensions))
    return new.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)


def replace(ac, name, *parts):
    (path := ac.folder / f"ca/{name}.pem").write_bytes(b"".join(parts))
    return path


@pytest.mark.parametrize("name", ["crl", "ca", "acd"])
@pytest.mark.parametrize("dates, said", [
    (PAST, "expired at 2021-01-01T00:00:00Z"), (FUTURE, "is not valid until 2120-01-01T00:00:00Z")])
def test_a_file_out_of_date_is_refused_and_peers_stay(ac, phone, name, dates, said):
    east = connect(ac, "east")
    assert phone.access(east) == {}
    good = (ac.folder / f"ca/{name}.pem").read_bytes()
    path = replace(ac, name, redated(ac, name, dates))
    assert f"{path} {said}" in run(BUILD / "acd", "-n", "-c", ac.conf, status=1).stderr
    assert f"{path} {said}" in ac.ctl("reload", status=1).stderr
    path.write_bytes(good)  # the client reads the CA's file too
    assert phone.access(east, rand=1) == phone.access(connect(ac, "east"), rand=2) == {}


def test_a_list_of_another_ca_is_refused(ac):
    ac.ctl("lab-ca", "other", "east")
    path = replace(ac, "crl", redated(ac, "crl", PRESENT, "other"))
    assert f"{path} is not signed by" in ac.ctl("reload", status=1).stderr


def test_a_start_with_an_expired_list_serves_the_other_listeners(ac, phone):
    ac.stop()
    path = replace(ac, "crl", redated(ac, "crl", PAST))
    assert f"{path} expired at 2021" in ac.start().log
    assert phone.access(ac.vlr()) == {}
    assert_refused(ac, phone, "CRL has expired", "east")
    assert ac.metric("acd_crl_expiry_timestamp_seconds") == 1609459200
    replace(ac, "crl", redated(ac, "crl", PRESENT))
    ac.ctl("reload")
    assert phone.access(connect(ac, "east"), rand=1) == {}


@pytest.mark.parametrize("name", ["crl", "ca"])
def test_what_has_been_renewed_does_not_count(ac, phone, name):
    replace(ac, name, redated(ac, name, PAST), redated(ac, name, PRESENT))
    ac.ctl("reload")
    assert phone.access(connect(ac, "east")) == {}
    assert ac.metric(f"acd_{name}_expiry_timestamp_seconds", port=ac.port("tls")) == 3786912000


def test_a_retired_ca_beside_a_good_one_is_only_a_warning(ac, phone):
    key = serialization.load_pem_private_key((ac.folder / "ca/west.key").read_bytes(), None)
    name = x509.Name.from_rfc4514_string("CN=retired")
    retired = dict(ca=x509.CertificateBuilder(name, name, key.public_key(), 7, *PAST),
                   crl=x509.CertificateRevocationListBuilder(name, *PAST))
    for file, builder in retired.items():
        replace(ac, file, redated(ac, file, PRESENT),
                builder.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM))
    ac.ctl("reload")
    assert "CN=retired" in ac.log and phone.access(connect(ac, "east")) == {}
    assert ac.metric("acd_ca_expiry_timestamp_seconds") == 1609459200


@pytest.mark.parametrize("kind, hours, alerts", [
    ("crl", 25, []), ("crl", 23, ["AcdCrlExpires"]),
    ("crl", -1, ["AcdCrlExpires", "AcdTlsExpired"]),
    ("ca", 61 * 24, []), ("ca", 59 * 24, ["AcdCaExpires"]),
    ("certificate", -1, ["AcdCertificateExpires", "AcdTlsExpired"])])
def test_the_alerts(tmp_path, kind, hours, alerts):
    series = dict(series=f"acd_{kind}_expiry_timestamp_seconds", values=f"{hours * 3600}+0x2")
    firing = dict(expr="count by (alertname) (ALERTS)", eval_time="1m", exp_samples=[
        dict(labels=f'{{alertname="{alert}"}}', value=1) for alert in alerts])
    (tmp_path / "test.yml").write_text(json.dumps(dict(
        rule_files=[str(ROOT / "conf/alerts.yml")],
        tests=[dict(interval="1m", input_series=[series], promql_expr_test=[firing])])))
    run("promtool", "test", "rules", tmp_path / "test.yml")
