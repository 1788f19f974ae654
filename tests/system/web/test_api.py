"""acweb's API: its roles, its description, and what it does with subscribers."""

import json
import re
import shutil
import socket
from contextlib import closing
from urllib.parse import quote

import jsonschema
import pytest
import yaml

from harness import ROOT, SHARING, Phone, fresh_rand, wait_for
from web.client import ROLES, acweb, add_token, web_group

PHONE = Phone("2125550123")
ONE = f"/v1/subscribers/{PHONE.min}"
KEYS = dict(a_key=PHONE.a_key.hex(), ssd=PHONE.ssd.hex(), k="465b5ce8b199b49faa5f0a2ee238a6bc",
            opc="e8ed289deba952e4283b54e88e6183ca", chap_secret="the-chap-secret",
            service_secret="the-service-secret", mn_ha_key="the-home-agent-key")
NEW = dict(min=PHONE.min, esn="D75A96EC", imsi="001010000000001", nai="a/b?@lab", count=0, **KEYS)

API = yaml.safe_load((ROOT / "docs/openapi.yaml").read_text())
OPERATIONS = {(method.upper(), path): operation for path, methods in API["paths"].items()
              for method, operation in methods.items() if method != "parameters"}


def resolve(item):
    for name in item["$ref"].split("/")[1:] if "$ref" in item else ():
        item = (API if name == "components" else item)[name]
    return item


def schema_of(item):
    return resolve(item)["content"]["application/json"]["schema"] | dict(
        components=API["components"])


def add(web, **fields):
    return web.send("POST", "/v1/subscribers", NEW | fields)


def refusal(response):
    return response.status, response.json["field"]


def test_the_description_has_the_programs_routes_parameters_and_fields(ac, web):
    source = (ROOT / "tools/acweb/routes.c").read_text()
    found = re.findall(r'\{ ROUTE\((\w+), (ONE)? ?(?:"(.*?)")?, "[\w-]+"\)(?:, .query = (\w+))?',
                       source)
    routes = {(method, "/v1" + (one and "/subscribers/{id}") + rest): query for method, one, rest,
              query in found}
    assert routes.keys() == OPERATIONS.keys() and len(routes) == source.count("{ ROUTE(")
    for route, query in routes.items():
        table = query and re.search(rf"{query}\[\] = (.*?)\}};", source, re.S)[1]
        described = [resolve(each)["name"] for each in OPERATIONS[route].get("parameters", [])]
        assert re.findall(r'\{ (?:.name = )?"(\w+)"', table) == described
    columns = re.findall(r'X\(\w+, "(\w+)", (\w+)', (ROOT / "common/control/columns.h").read_text())
    fields = schema_of(API["components"]["requestBodies"]["Fields"])["properties"]
    assert {name: "writeOnly" in field for name, field in fields.items()} == {
        name: is_secret == "true" for name, is_secret in columns}
    assert add(web).json.keys() == API["components"]["schemas"]["Subscriber"]["properties"].keys()
    assert yaml.safe_load(web.send("GET", "/openapi.yaml", by=None).text) == API


@pytest.mark.parametrize("role", ROLES)
def test_each_role_against_each_route(ac, web, role):
    """Every answer also fits the description, and has no key."""
    vlr, secrets = ac.vlr(), [*KEYS.values(), *web.tokens.values()]
    bodies = {("POST", "/v1/subscribers"): dict(imsi="001019", k=KEYS["k"]),
              ("PATCH", "/v1/subscribers/{id}"): KEYS | dict(note="n")}
    for (method, path), operation in OPERATIONS.items():
        web.send("DELETE", ONE)
        add(web, barred=path.endswith("unbar"))
        PHONE.access(vlr, rand=fresh_rand(), capabilities=SHARING)
        allowed = ROLES.index(role) >= ROLES.index(operation["x-least-role"])
        changes = len(ac.events("--severity", "audit"))
        request = method, path.replace("{id}", PHONE.min), bodies.get((method, path))
        assert web.send(*request, by=None).status == 401
        response = web.send(*request, by=role)
        assert response.status == (int(min(operation["responses"])) if allowed else 403), request
        jsonschema.validate(response.json, schema_of(
            operation["responses"][str(response.status) if allowed else "default"]))
        assert not [secret for secret in secrets if secret in response.text.lower()]
        audited = [event["token"] for event in ac.json("events", "--severity", "audit")[changes:]]
        assert audited == [role] * (allowed and method != "GET"), request
    assert not [secret for secret in secrets if secret in ac.log.lower()]


def test_acd_itself_checks_tokens(ac):
    """As if acweb were broken."""
    token = add_token(ac, "billing", "provisioner")
    commands = set(re.findall(r'\{ "([\w-]+)", command_',
                              (ROOT / "acd/admin/commands/commands.c").read_text()))
    with closing(socket.socket(socket.AF_UNIX)) as line:
        line.connect(str(ac.folder / "acd.sock.web"))
        stream = line.makefile("rw")

        def code(**request):
            print(json.dumps(request), file=stream, flush=True)
            while "item" in (answer := json.loads(stream.readline())):
                pass
            return answer.get("code")

        assert {code(command=name)
                for name in commands} == {code(command="status", token="0" * 64)} == {"bad_token"}
        allowed = {name for name in commands if code(command=name, token=token) != "forbidden"}
        assert allowed == set(re.findall(r'ROUTE\(.*"([\w-]+)"\)', (
            ROOT / "tools/acweb/routes.c").read_text())) and len(commands) > 40
        assert code(command="events", token=token, follow=True) == "forbidden"
        ac.ctl("token", "delete", "billing")
        assert code(command="status", token=token) == "bad_token"


def test_tokens(ac, web):
    token = web.tokens["viewer"]
    assert (ac.folder / "viewer.token").stat().st_mode & 0o777 == 0o600
    for name, role, cause in ("viewer", "viewer", "already"), ("a b", "viewer",
                                                               "name: "), ("a", "root", "role: "):
        assert cause in ac.ctl("token", "add", name, "new", "--role", role, status=1).stderr
        assert not (ac.folder / "new").exists()
    assert [(each["name"], each["role"])
            for each in ac.json("token", "list")] == [(role, role) for role in ROLES]
    ac.ctl("backup", "b")
    ac.kill()
    assert web.send("GET", "/v1/status").json["code"] in ("down", "outcome_unknown")
    assert web.send("GET", "/v1/status").json["code"] == "down"
    ac.ctl("restore", "b")
    assert ac.start() and web.get("/v1/token", by=token)["name"] == "viewer"
    ac.ctl("token", "delete", "viewer")
    assert ac.crash() and web.send("GET", "/v1/token", by=token).status == 401
    assert {"token_added", "token_deleted"} <= set(ac.events())


def test_a_subscribers_life_with_each_request_sent_twice(ac, web):
    added = add(web, schemes=["chain", "ecc"], bind_hardware=True, mdn=None)
    assert (added.status, added.headers["Location"]) == (201, ONE)
    assert added.json["schemes"] == ["chain", "ecc"]
    phone, east = Phone(PHONE.min), ac.crash().vlr()
    assert phone.is_served(east, 5) and phone.count == 1
    before = ac.show(phone)
    assert refusal(add(web, a_key="11" * 8)) == (409, "min")
    assert web.send("PATCH", ONE, NEW).json["changed"] is False
    assert web.get(ONE) == web.get("/v1/subscribers/" + quote(NEW["nai"], safe="")) == before
    for request in ("PATCH", ONE, dict(mdn="2125550999")), ("POST", ONE + "/bar",
                                                            dict(reason="stolen")):
        assert [web.send(*request).json["changed"] for _ in range(2)] == [True, False]
    assert not phone.is_served(east) and "stolen" in str(web.get(ONE + "/explain")["standing"])
    assert web.send("PATCH", ONE, dict(mdn=None, barred=False)).json["mdn"] is None
    assert phone.is_served(east)
    assert [web.send("DELETE", ONE).status for _ in range(2)] == [200, 404]


def test_errors_name_the_field(ac, web):
    for change in (dict(esn="xyz"), dict(k="12"), dict(sqn=32), dict(min=2125550123),
                   dict(colour="red"),
                   dict(note="a" * 300), dict(count=64), dict(schemes=[1]), dict(imsi="1"),
                   dict(profile="tin")):
        assert refusal(add(web, **change)) == (400, *change)
    assert refusal(add(web, **{KEYS["k"]: "k"})) == (400, "(digits)")
    assert refusal(web.send("POST", "/v1/subscribers", dict(min=PHONE.min))) == (400, "a_key")
    for body in b"", b"[]", b'{"k": "1", "k": "2"}', b'{"k": ' + KEYS[
            "k"].encode(), b"\xff", b"[" * 9000, b'{"note": "\\u0000"}':
        response = web.send("POST", "/v1/subscribers", body)
        assert refusal(response) == (400, None) and "465" not in response.text
    for path in ("subscribers?limit=0", "subscribers?limit=1001", "subscribers?after=-1",
                 "subscribers?esn=x", "subscribers?mdn=1&mdn=2",
                 "subscribers?peer=%ff", "status?x=1", "events?kind=forc", "events?since=then",
                 "events?peer=far", "events?only_fraud", "events?subscriber="):
        response = web.send("GET", "/v1/" + path)
        assert refusal(response) == (400, re.search(r"\?(\w+)", path)[1])
        assert "acctl" not in response.text
    assert refusal(web.send("GET", ONE)) == (404, "id")
    assert refusal(web.send("GET", ONE + "%00")) == (400, "id")
    assert web.send("POST", "/v1/subscribers", b"?", by="viewer").status == 403
    assert web.send("POST", "/v1/subscribers", b"?", by="wrong").status == 401
    assert web.send("PUT", ONE).headers["Allow"] == "GET, PATCH, DELETE"
    assert web.send("GET", "/v1/nothing").status == web.send("GET", "/../acd.conf").status == 404
    assert ac.json("status")["subscribers"] == 0 and add(web).status == 201
    assert web.send("POST", ONE + "/challenge").json["code"] == "wrong_state"


def test_a_conflict_names_the_identity_that_is_taken(web):
    add(web, service_nai="s@lab")
    other = dict(min="2125550124", imsi="001010000000002", nai="b@lab", service_nai="t@lab")
    taken = dict(min=NEW["min"], imsi=NEW["imsi"], nai=NEW["nai"], service_nai="s@lab")
    for name in other:
        assert refusal(add(web, **other | {name: taken[name]})) == (409, name)
    assert add(web, **other).status == 201
    for name in other:
        assert refusal(web.send("PATCH", ONE, taken | {name: other[name]})) == (409, name)


def test_of_several_fields_an_error_names_the_one_that_was_sent(web):
    web.send("POST", "/v1/subscribers", dict(min=PHONE.min, esn=NEW["esn"], a_key=KEYS["a_key"]))
    for name, value in ("opc", KEYS["opc"]), ("sqn", "20"):
        assert refusal(web.send("PATCH", ONE, {name: value})) == (400, name)


def test_paging(ac, web):
    def pages(path, name, cursor):
        page = web.get(path)
        while page["next"] is not None:
            yield page[name]
            page = web.get(f"{path}&{cursor}={page['next']}")
        yield page[name]

    ac.populate(250)
    everyone = ac.json("subscriber", "list")
    assert sum(pages("/v1/subscribers?state=active", "subscribers", "after"), []) == everyone
    assert web.get("/v1/subscribers?esn=" + everyone[7]["esn"]) == dict(subscribers=[everyone[7]],
                                                                        next=None)
    for subscriber in everyone[:25]:
        web.send("POST", f"/v1/subscribers/{subscriber['min']}/bar")
    events = list(pages("/v1/events?kind=subscriber_barred&limit=10&since=1h", "events", "before"))
    assert [*map(len, events)] == [10, 10, 5]
    assert sum(events, []) == ac.json("events", "--kind", "subscriber_barred")[::-1]


def test_a_standby_says_so(make_ac, database_server):
    active, standby = make_ac().on_postgres(database_server).start(), make_ac()
    token = add_token(active, "billing", "provisioner")
    shutil.copy(active.folder / "master.key", standby.folder)
    standby.store = active.store
    standby.configure(more=web_group(standby)).launch()
    with acweb(standby, dict(provisioner=token)) as web:
        wait_for(lambda: web.send("GET", "/v1/status").json.get("state") == "standby")
        assert add(web).json["code"] == web.send("GET", ONE).json["code"] == "standby"
        active.stop()
        wait_for(lambda: add(web).status == 201)
