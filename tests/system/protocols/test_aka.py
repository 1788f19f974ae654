"""AKA vectors over TIA-41 and GSUP, and the faults that other AuCs have shipped."""

import random
import threading

import pytest

import gsup
import reference
from harness import BUILD, run, tshark, wait_for, write_capture
from tia41 import elements

IMSI = "001010000000001"
K = bytes.fromhex("465b5ce8b199b49faa5f0a2ee238a6bc")
OP = bytes.fromhex("cdc202d5123e20f62b6d676ac72cb318")
OPC = bytes.fromhex("cd63cb71954a9f4e48a5994e37a02baf")
RAND, XRES, CK, IK, AUTN, UAK = 16257, 16261, 16262, 16263, 16264, 16265


@pytest.fixture
def card(ac):
    ac.load(dict(imsi=IMSI, k=K, op=OP, mdn="4915550123"))
    return reference.Card(reference.Milenage(K, OPC))


def ask(vlr, count=1, imsi=IMSI, **more):
    return vlr.call("AKAREQ", imsi=imsi, mscid=vlr.mscid, vector_count=count, **more)


def whole_vectors(vlr, count=1, **more):
    answer = ask(vlr, count, **more)["vectors"]
    return [{n: v for n, _, v in elements(vector)} for _, _, vector in elements(answer)]


def vectors(vlr, count=1, **more):
    return [(vector[RAND], vector[AUTN]) for vector in whole_vectors(vlr, count, **more)]


def test_sha1_vectors_beside_cave(ac, east):
    phone = ac.phone(imsi=IMSI, k=K)
    card = reference.Card(reference.Sha1Aka(K))
    for vector in whole_vectors(east, 3, imsi=None, min=phone.min):
        assert card.accepts(vector[RAND], vector[AUTN])
        assert (vector[XRES], vector[CK], vector[IK]) == card.functions.respond(vector[RAND])
        assert vector[UAK] == card.functions.key(0x50, vector[RAND])
    assert phone.access(east) == {}


def test_random_keys_agree_with_osmo_auc_gen(ac):
    generator = random.Random(1)
    rows = [
        dict(imsi=f"0010100000001{i:02}", k=generator.randbytes(16), op=generator.randbytes(16),
             amf=generator.randbytes(2), sqn=f"{generator.getrandbits(47):X}")
        for i in range(25)
    ]
    ac.load(*rows)
    client = gsup.Client(ac)
    tags = {"AUTN": 0x25, "IK": 0x23, "CK": 0x24, "RES": 0x27, "SRES": 0x21, "Kc": 0x22}
    for row in rows:
        vector = client.ask(gsup.SEND_AUTH_INFO, row["imsi"])[2][0]
        said = run("osmo-auc-gen", "-3", "-a", "MILENAGE", "-k", row["k"].hex(), "-O",
                   row["op"].hex(), "-f", f"{int.from_bytes(row['amf'], 'big') & 0x7FFF:04x}",
                   "-r", vector[gsup.RAND].hex(), "-s",
                   (int(row["sqn"], 16) // 32 + 1) * 32).stdout
        for name, tag in tags.items():
            assert f"\n{name}:\t{vector[tag].hex()}\n" in said


def test_a_batch_steps_seq_and_repeats_nothing(east, card):
    batch = vectors(east, 32) + vectors(east, 32)
    assert len({rand for rand, _ in batch}) == 64
    assert [card.sqn_of(*vector) for vector in batch] == [32 * seq for seq in range(1, 65)]


def test_m3ua_carries_as_many_as_fit(ac, card):
    assert [card.accepts(*v) for v in vectors(ac.m3ua().activate(), 32)] == [True, True]


def test_each_client_keeps_its_own_ind(ac, card):
    def fetch(order):
        clients = dict(
            east=lambda: vectors(ac.vlr("east"), 5), north=lambda: vectors(ac.vlr("north"), 5),
            cs=lambda: gsup.Client(ac).vectors(IMSI),
            ps=lambda: gsup.Client(ac, domain=gsup.PS).vectors(IMSI),
            other=lambda: gsup.Client(ac, "other").vectors(IMSI),
        )
        batches = {name: clients[name]() for name in order(clients)}
        assert all(card.accepts(*v) for turn in zip(*batches.values()) for v in reversed(turn))
        return {name: card.sqn_of(*batch[0]) % 32 for name, batch in batches.items()}

    before = fetch(list)
    ac.show(IMSI)  # it waits for the clients' rows, as no vector does
    ac.crash()
    assert len(set(before.values())) == 5 and fetch(reversed) == before


@pytest.mark.parametrize("protocol", ["tia41", "gsup"])
def test_a_resynchronisation_that_asks_for_five_vectors(ac, east, card, protocol):
    def fetch(rand=None, auts=None):
        if protocol == "tia41":
            return vectors(east, 5, aka_rand=rand, auts=auts)
        return gsup.Client(ac).vectors(IMSI, auts and {gsup.RAND: rand, gsup.AUTS: auts})

    card.slots = [2**42 + 5000] * 32
    rand, autn = fetch()[0]
    assert not card.accepts(rand, autn)
    auts = card.auts(rand)
    assert [card.accepts(*v) for v in fetch(rand, auts) + fetch()] == [True] * 10
    assert all(card.accepts(*v) for v in fetch(rand, auts)), "an old AUTS moved SQN back"
    fetch(rand, auts)
    assert ac.events("--severity", "alert") == ["aka_resync_repeated"]


def test_a_bad_auts_changes_nothing(ac, east, card):
    before = ac.show(IMSI)["sqn"]
    assert ask(east, aka_rand=bytes(16), auts=bytes(14)) == ("error", 0x8A)
    assert ask(east, auts=bytes(14)) == ("error", 0x8C)
    client = gsup.Client(ac)
    assert client.cause(8, IMSI, {gsup.RAND: bytes(16), gsup.AUTS: bytes(14)}) == 0x11
    assert client.cause(8, IMSI, {gsup.AUTS: bytes(14)}) == 0x64
    assert ac.show(IMSI)["sqn"] == before


def test_sqn_has_48_bits_and_does_not_wrap(ac, east, card):
    ac.ctl("subscriber", "set", IMSI, "--sqn", "FFFFFFFFFFA0")
    assert [card.sqn_of(*v) for v in vectors(east, 5)] == [0xFFFFFFFFFFC0, 0xFFFFFFFFFFE0]
    assert ask(east) == ask(ac.crash().vlr()) == ("error", 0x89)


def test_importing_the_same_keys_again_keeps_sqn(ac, east, card):
    card.accepts(*vectors(east, 9)[-1])
    assert ac.load(dict(imsi=IMSI, k=K, op=OP, sqn="20"))["unchanged"] == 1
    ac.load(dict(imsi=IMSI, k=OP, op=OP, sqn="0"))
    ac.load(dict(imsi=IMSI, k=K, opc=OPC, sqn="0"))
    assert card.accepts(*vectors(east)[0])


def test_refusals(ac, east, west, card):
    client = gsup.Client(ac)
    phone = ac.phone(imsi="310002125550123")
    assert ask(east, imsi=IMSI.lstrip("0")) == ("error", 0x81)
    assert client.cause(8, IMSI.lstrip("0")) == client.cause(8, "310002125550123") == 0x02
    assert ask(east, imsi=None, min=phone.min) == ("error", 0x8B)
    assert ask(east, 0) == ask(east, 33) == ("error", 0x8A)
    assert ask(west) == ("error", 0x86)
    assert gsup.Client(ac, source="127.0.1.9").cause(8, IMSI) == 0x0B
    assert client.cause(0x20, IMSI, {0x30: bytes(4), 0x31: b"\1"}) == 0x61
    assert client.cause(8, "12") == 0x60
    ac.ctl("subscriber", "bar", IMSI)
    assert ask(east) == ("error", 0x8B)
    assert client.cause(8, IMSI) == client.cause(gsup.UPDATE_LOCATION, IMSI) == 0x0B


def test_failure_reports_are_events(ac, east, card):
    reports = [east.call("AKAREPORT", imsi=IMSI, mscid=0xC01, aka_report=n) for n in (1, 2, 3, 4)]
    assert reports == [{}] + [dict(deny=4)] * 3
    client = gsup.Client(ac)
    client.send(client.message(gsup.AUTH_FAIL, IMSI))
    assert client.vectors(IMSI, {gsup.WANTED: b"\2"})[1]
    assert ac.events("--severity", "warning") == ["aka_failed"] * 4


def test_attach_cancel_and_purge(ac, card):
    first, second = gsup.Client(ac, "first"), gsup.Client(ac, "second")
    sgsn = gsup.Client(ac, "sgsn", domain=gsup.PS)
    assert first.attach(IMSI)[8].hex() == "059451551032"
    assert b"*" in sgsn.attach(IMSI)[5]
    first.vectors(IMSI)
    second.attach(IMSI)
    kind, values, _ = first.read()
    assert (kind, values[gsup.CANCEL_TYPE]) == (gsup.CANCEL, b"\0")
    first.send(first.message(gsup.CANCEL + 2, IMSI))
    assert first.ask(gsup.PURGE, IMSI)[0] == gsup.PURGE + 2
    assert (ac.show(IMSI)["gsup_msc"], ac.show(IMSI)["gsup_sgsn"]) == ("second", "sgsn")
    second.ask(gsup.PURGE, IMSI)
    ac.ctl("subscriber", "bar", IMSI)
    assert sgsn.read()[1][gsup.CANCEL_TYPE] == b"\1"
    assert second.is_quiet()

    capture = write_capture(ac.folder / "gsup.pcap", first.log + sgsn.log, "-T", "4222,4222")
    decode = ["-d", "tcp.port==4222,gsm_ipa"]
    assert tshark(capture, *decode, "-Y", "_ws.malformed || _ws.expert.severity > note") == ""
    for name in "SendAuthInfo Result", "InsertSubscriberData Request", "LocationCancel Request":
        assert name in tshark(capture, *decode)


def test_a_refused_insertion_registers_nothing(ac, card):
    client = gsup.Client(ac)
    client.ask(gsup.UPDATE_LOCATION, IMSI)
    assert client.ask(gsup.INSERT + 1, IMSI)[0] == gsup.UPDATE_LOCATION + 1
    assert ac.show(IMSI)["gsup_msc"] is None


@pytest.mark.parametrize(
    "stored, verdict",
    [(dict(opc=OPC), "match"), (dict(opc=OP), "op_entered_as_opc"),
     (dict(op=OPC), "opc_entered_as_op"), (dict(opc=K), "mismatch")],
)
def test_checking_a_card(ac, stored, verdict):
    ac.load(dict(imsi=IMSI, k=K) | stored)
    for evidence in ["--res", "a54211d5e3ba50bf"], ["--autn", "55f328b43577b9b94a9ffac354dfafb3"]:
        said = ac.json("subscriber", "check", IMSI, "--rand", "23553cbe9637a89d218ae64dae47bf35",
                       *evidence, status=int(verdict != "match"))
        assert said["verdict"] == verdict


def test_kill_9_under_load_repeats_no_sqn(ac, card):
    generator, received = random.Random(1), []

    def draw(client):
        try:
            while True:
                client.socket.sendall(client.message(8, IMSI) * 100)
                for _ in range(100):
                    received.extend((v[gsup.RAND], v[gsup.AUTN]) for v in client.read()[2])
                    client.log.clear()
        except OSError:
            pass

    for _ in range(12):
        thread = threading.Thread(target=draw, args=[gsup.Client(ac)])
        target = len(received) + generator.randrange(1, 3000)
        thread.start()
        wait_for(lambda: len(received) > target)
        ac.crash()
        thread.join()
    assert all(card.accepts(*vector) for vector in received)


def test_the_demo():
    said = run(BUILD / "acsim", "demo", "aka").stdout
    assert "network-refused" in said and "served, resynchronised" in said
