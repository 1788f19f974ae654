"""acweb's listener: its limits, its TLS and its configuration."""

import http.client
import json
import select
import signal
import socket
import ssl
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import pytest

from harness import BUILD, run, wait_for
from web.client import acweb, web_group


def test_sizes(web):
    assert web.send("POST", "/v1/subscribers", b" " * 16385).json["code"] == "invalid"
    for header, status in ("Content-Length: 70000", 413), ("X: " + "a" * 8200, 400):
        with socket.create_connection(("127.0.0.1", web.port), 20) as client:
            client.sendall(f"POST /v1/subscribers HTTP/1.1\r\n{header}\r\n\r\n".encode())
            assert client.recv(12) == b"HTTP/1.1 %d" % status


def test_idle_connections_give_way_to_a_known_client(web):
    with ExitStack() as stack:
        known = stack.enter_context(closing(web.connect()))
        web.get("/v1/token", connection=known)
        idle = [stack.enter_context(socket.create_connection(("127.0.0.1", web.port), 20))
                for _ in range(300)]
        assert web.get("/v1/token") == web.get("/v1/token", connection=known)
        assert [client.recv(1) for client in idle[:45]] == [b""] * 45
        idle[-1].sendall(b"GET / HTTP/1.0\r\n\r\n")
        assert idle[-1].recv(12) == b"HTTP/1.0 200"


def test_wrong_tokens_are_slowed_and_lock_nobody_out(web):
    web.get("/v1/token", by="support")
    statuses = [web.send("GET", "/v1/token", by=f"wrong{n}").status for n in range(100)]
    assert statuses[:10] == [401] * 10 and 429 in statuses
    assert web.get("/v1/token", by="support")["role"] == "support"
    with closing(web.connect(source_address=("127.0.0.9", 0))) as elsewhere:
        assert web.get("/v1/token", by="viewer", connection=elsewhere)["role"] == "viewer"


def test_a_token_is_known_as_good_even_if_its_request_was_refused(web):
    assert web.send("GET", "/v1/subscribers/nobody", by="support").status == 404
    assert web.send("DELETE", "/v1/subscribers/nobody", by="viewer").status == 403
    assert 429 in [web.send("GET", "/v1/token", by="wrong").status for _ in range(50)]
    assert web.get("/v1/token", by="support") and web.get("/v1/token", by="viewer")


@contextmanager
def unanswered(ac, web, count):
    """Connections that have each sent a request, while acd stands still."""
    with ExitStack() as stack:
        ac.process.send_signal(signal.SIGSTOP)
        stack.callback(ac.process.send_signal, signal.SIGCONT)
        clients = [stack.enter_context(closing(web.connect())) for _ in range(count)]
        for client in clients:
            client.request("GET", "/v1/status",
                           headers={"Authorization": "Bearer " + web.tokens["viewer"]})
        assert web.send("GET", "/").status == 200
        yield clients


def codes(clients):
    return {json.load(client.getresponse())["code"] for client in clients}


def test_the_wait_for_acd_includes_the_wait_for_a_turn(ac, web):
    with unanswered(ac, web, 100) as clients:
        began = time.monotonic()
        assert codes(clients) <= {"outcome_unknown", "down"}
        assert time.monotonic() - began < 30
    wait_for(lambda: web.send("GET", "/v1/status").status == 200)


def test_requests_of_clients_that_left_do_not_pile_up(ac, web):
    with unanswered(ac, web, 200) as clients:
        for client in clients:
            client.close()
        with unanswered(ac, web, 100) as more:
            answered = select.select([client.sock for client in more], [], [], 10)[0]
            assert codes(client for client in more if client.sock in answered) == {"busy"}


def test_stopping_answers_those_who_wait(ac):
    with ExitStack() as stack:
        with acweb(ac) as web:
            clients = stack.enter_context(unanswered(ac, web, 40))
        assert codes(clients) == {"outcome_unknown", "down"}


def test_clients_that_send_ahead_leave_early_or_are_many(ac, web):
    request = f"GET /v1/status HTTP/1.1\r\nAuthorization: Bearer {web.tokens['viewer']}\r\n"
    for _ in range(50):
        with socket.create_connection(("127.0.0.1", web.port), 20) as client:
            client.sendall(f"{request}\r\n".encode() * 3)
    with socket.create_connection(("127.0.0.1", web.port), 20) as client:
        client.sendall((f"{request}\r\n" * 200 + request + "Connection: close\r\n\r\n").encode())
        assert client.makefile("rb").read().count(b"HTTP/1.1 200") == 201
    with ThreadPoolExecutor(60) as clients:
        added = clients.map(lambda n: web.send("POST", "/v1/subscribers",
                                               dict(nai=f"{n}@lab", chap_secret="s")), range(300))
        assert [response.json["nai"] for response in added] == [f"{n}@lab" for n in range(300)]
    assert ac.crash().json("status")["subscribers"] == 300


def test_no_other_site_is_let_in(web):
    elsewhere = {"Origin": "http://other.test", "Access-Control-Request-Method": "POST"}
    for response in (web.send("OPTIONS", "/v1/subscribers", by=None, headers=elsewhere),
                     web.send("GET", "/v1/status", headers=elsewhere), web.send("GET", "/"),
                     web.send("HEAD", "/console.js")):
        assert not [name for name in response.headers if name.startswith(("Access-", "Set-Cookie"))]
        policy = response.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy


@pytest.mark.parametrize("ca", ["", 'ca = "ca/ca.pem";'])
def test_tls(idle, ca):
    def ask():
        with closing(http.client.HTTPSConnection("127.0.0.1", web.port,
                                                 context=context)) as connection:
            return web.get("/v1/status", connection=connection)["state"]

    idle.ctl("lab-ca", "ca", "billing", "--host", "127.0.0.1")
    ac = idle.configure(more=web_group(
        idle, f'tls = {{ certificate = "ca/acd.pem"; key = "ca/acd.key"; {ca} }};')).start()
    context = ssl.create_default_context(cafile=ac.folder / "ca/ca.pem")
    with acweb(ac) as web:
        with pytest.raises((OSError, http.client.HTTPException)):
            ask() if ca else web.get("/v1/status")
        context.load_cert_chain(ac.folder / "ca/billing.pem", ac.folder / "ca/billing.key")
        assert ask() == "serving"
    (ac.folder / "ca/acd.key").unlink()
    assert "acd.key: No such file" in run(BUILD / "acweb", "-c", ac.conf, status=1).stderr


@pytest.mark.parametrize("keys, cause", [
    ('address = "192.0.2.1";', "needs a tls group"), ("port = 0;", "1 to 65535"),
    ("address = 1;", "IPv4 or IPv6"),
    ("prot = 1;", "prot: unknown key"), ('tls = { key = "k"; };', "needs a certificate"),
    ('socket = "acd.sock";', "of its own")])
def test_a_bad_configuration(idle, keys, cause):
    idle.configure(more=f"web = {{ {keys} }};")
    assert cause in run(BUILD / "acweb", "-c", idle.conf, status=78).stderr
    assert cause in run(BUILD / "acd", "-n", "-c", idle.conf, status=1).stderr


def test_it_is_off_without_its_group(idle):
    assert "no web group" in run(BUILD / "acweb", "-c", idle.conf, status=78).stderr
    assert not (idle.start().folder / "acd.sock.web").exists()
    assert "only a restart" in idle.configure(more=web_group(idle)).ctl("reload", status=1).stderr
