"""A real acweb before an AC, and a client for it."""

import contextlib
import http.client
import json
import socket
import subprocess

from harness import BUILD, wait_for

ROLES = "viewer", "support", "provisioner"


def web_group(ac, more=""):
    return f'web = {{ address = "127.0.0.1"; port = {ac.port("web")}; {more} }};'


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def add_token(ac, name, role):
    ac.ctl("token", "add", name, f"{name}.token", "--role", role)
    return (ac.folder / f"{name}.token").read_text().strip()


class Web:
    def __init__(self, port, tokens, process=None):
        self.port, self.tokens, self.process = port, tokens, process

    def connect(self, **options):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=60, **options)

    def send(self, method, path, body=None, by="provisioner", headers={}, connection=None):
        """`by` is a token's name, or else the token. The response has its `text` and `json`."""
        token = {"Authorization": "Bearer " + self.tokens.get(by, by)} if by else {}
        body = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        with contextlib.ExitStack() as stack:
            connection = connection or stack.enter_context(contextlib.closing(self.connect()))
            connection.request(method, path, body, token | headers)
            response = connection.getresponse()
            response.text = response.read().decode()
        is_json = response.text and response.headers["Content-Type"] == "application/json"
        response.json = json.loads(response.text) if is_json else None
        return response

    def get(self, path, **options):
        response = self.send("GET", path, **options)
        assert response.status == 200, response.text
        return response.json


@contextlib.contextmanager
def acweb(ac, tokens=None):
    """By default it has a token for each role, under that name."""
    tokens = tokens or {role: add_token(ac, role, role) for role in ROLES}
    with subprocess.Popen([BUILD / "acweb", "-c", ac.conf], stderr=subprocess.PIPE) as process:
        try:
            wait_for(lambda: process.poll() is not None or is_listening(ac.port("web")))
            yield Web(ac.port("web"), tokens, process)
        finally:
            process.terminate()
            said = process.stderr.read()
    assert process.returncode == 0, said
