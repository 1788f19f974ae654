"""acsim's MMEs and its S6a load, and the page for those who come from Open5GS."""

import json
import os
import re
import subprocess

import pytest

import diameter as d
import reference
from harness import BUILD, CLEAN, ROOT, run, tshark, wait_for
from protocols.test_aka import K, OPC
from protocols.test_diameter import configure, lte_vector

CAST = "mme city plmn 001-01 from 127.0.0.4\nvlr east 12-1 from 127.0.0.2\n"
CARD = "card sim imsi 001010000000009 milenage\n"


@pytest.fixture
def ac(idle):
    return configure(idle).start()


def play(ac, steps, status=0):
    (ac.folder / "story").write_text(CAST + steps)
    return run(BUILD / "acsim", "run", ac.folder / "story", "-c", ac.conf, status=status)


def test_the_demo(tmp_path):
    capture = tmp_path / "demo.pcap"
    said = run(BUILD / "acsim", "demo", "lte", "--pcap", capture).stdout
    assert "outcomes were as expected" in said and "the separation bit is" in said
    assert max(map(len, said.splitlines())) <= 80
    commands = tshark(capture, "-Y", f"diameter && !({CLEAN})", "-Tfields", "-ediameter.cmd.code")
    assert commands.split().count(str(d.CLR)) == 4
    assert len(commands.split()) == said.count("from=") + 4  # one attach is not drawn


def test_what_an_mme_meets(ac):
    play(ac, CARD + """
                mme abroad plmn 310-410 from 127.0.0.4
                sim attaches at abroad  expect refused no-served no-keys
                sim is-cancelled at abroad  expect no-moved no-withdrawn no-attached
                card other imsi 001010000000008 tuak
                other attaches at city  expect served keys
                handset mme min 2125550100 esn D75A96EC
                mme registers at east  expect served
                loss 100
                sim attaches at city  expect lost""")
    assert ac.json("subscriber", "list") == []
    for steps, complaint in [("mme south plmn 1", "a PLMN is"),
                             ("mme city plmn 001-01", "different names"),
                             ("mme south plmn 001-01 from 127.0.0.2", "refused with 3010"),
                             ("mme south plmn 001-01 from 127.0.0.9", "does it match a peer"),
                             (CARD + "sim is-cancelled at east", "no MME named")]:
        assert complaint in play(ac, steps, status=1).stderr


def test_a_peer_that_keeps_the_amf_can_pose_as_lte(idle):
    play(configure(idle, east="keep_amf = true;").start(),
         CARD + "sim is-lured to 001-01 by east  expect served keys")


def test_the_loads(ac):
    ac.populate(100, "--with", "aka")

    def start(work, listener, source, *more):
        return ac.spawn([BUILD / "acsim", "load", work, "--to", f"127.0.0.1:{ac.port(listener)}",
                         "--from", source, "--subscribers=100", "--seconds=1", "--rate=200",
                         "--json", *more])

    loads = [start("s6a", "diameter", "127.0.0.4", "--plmn=310-410"),
             start("s6a", "diameter", "127.0.0.4"),
             start("s6a", "diameter", "127.0.0.4", "--plmn=901-70", "--vectors=5"),
             start("gsup", "gsup", "127.0.0.2", "--vectors=1")]
    refused, *served = [json.loads(load.communicate(timeout=30)[0]) for load in loads]
    assert [load.returncode for load in loads] == [1, 0, 0, 0]
    assert refused["errors"] > refused["completed"] == 0
    assert all(got["checked"] > 0 for got in served)


def exported(imsi, status=0, **more):
    """A line of mongoexport."""
    rates = dict(downlink=dict(value=1, unit=3), uplink=dict(value=1, unit=3))
    session = dict(name="internet", type=3, ambr=rates, pcc_rule=[],
                   qos=dict(index=9, arp=dict(priority_level=8)))
    return json.dumps({
        "_id": {"$oid": imsi.zfill(24)}, "imsi": imsi, "msisdn": [], "ambr": rates,
        "security": dict(k=K.hex(), amf="8000", op=None, opc=OPC.hex(),
                         sqn={"$numberLong": "1635"}),
        "slice": [dict(sst=1, default_indicator=True, session=[session])],
        "subscriber_status": status, "access_restriction_data": 32, "network_access_mode": 0,
        "schema_version": 1, "__v": 0} | more) + "\n"


def test_the_page_on_open5gs(idle):
    """Only the listener and the configuration's path are changed."""
    page = (ROOT / "docs/open5gs.md").read_text().replace("/etc/acd/acd.conf", str(idle.conf))
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", page, re.S | re.M)
    settings = next(text for kind, text in blocks if kind == "")
    *steps, trace = [text for kind, text in blocks if kind == "sh"]
    settings = settings.replace("127.0.0.8", "127.0.0.1")
    idle.conf.write_text(f'store = {{ {idle.store} }}; control = {{ socket = "acd.sock"; }};\n'
                         + settings.replace("3868", str(idle.port("diameter"))))
    ac = idle.start()
    plain, voice, barred, unknown = (f"00101000000010{n}" for n in range(1, 5))
    (ac.folder / "subscribers.json").write_text(
        exported(plain) + exported(voice, msisdn=["4915550102"]) + exported(barred, status=1))
    environment = os.environ | dict(ACD_CONFIG=str(ac.conf), PATH=f"{BUILD}:{os.environ['PATH']}")
    said = run("bash", "-ec", "".join(steps), cwd=ac.folder, env=environment).stdout
    assert "probe attaches at trial: served, keys" in said
    assert len(ac.ctl("export").stdout.splitlines()) == 4

    mme = d.Client(ac, "mme.localdomain", "127.0.0.2")
    card = reference.Card(reference.Milenage(K, OPC))
    card.slots = [1635 >> 5] * 32

    def attach(imsi):
        assert card.accepts(*lte_vector(mme.air(imsi, realm="localdomain")))
        return mme.ulr(imsi, realm="localdomain")[1400][1429].each(1430)

    assert [apn[493] for apn in attach(plain)] == [b"internet"]
    card.slots = [1635 >> 5] * 32
    with ac.spawn(["bash", "-c", f"exec {trace}"], env=environment,
                  stderr=subprocess.STDOUT) as tracer:
        try:
            wait_for(lambda: attach(voice) and tracer.poll() is not None)
        finally:
            tracer.kill()
        assert set(re.findall(r"\b(?:AI|UL)[RA]\b", tracer.stdout.read())) == {
            "AIR", "AIA", "ULR", "ULA"}
    internet, ims = attach(voice)
    assert (internet[848], ims[493]) == (bytes([0, 1, 10, 45, 0, 7]), b"ims")
    assert [mme.air(imsi, realm="localdomain").result for imsi in (barred, unknown)] == [
        -5004, -5001]
    assert mme.air(plain, realm="elsewhere").result == 3003
    assert mme.air(plain, realm="localdomain", plmn=b"\x13\0\x14").result == -5004
    assert "310-410 is not among" in ac.ctl("events").stdout
