"""Everyday work: finding subscribers, changing many, and being told the truth."""

import csv
import io
import re

import pytest

import gsup
import reference
from harness import ROOT, wait_for
from operation.card_files import CARDS, CLEAN
from operation.test_import import feed
from protocols.test_aka import IMSI, K, OPC, ask, vectors
from storage.test_truthful import Control

A_KEY = "c442f56be9e17158"
PEOPLE = [
    dict(min="2125550101", esn="D75A96EC", a_key=A_KEY, mdn="+1 212 555 0199"),
    dict(min="2125560102", meid="AF0123450ABCDE", a_key=A_KEY, barred="yes"),
    dict(imsi=IMSI, k=K, opc=OPC, iccid="8988211000000000010F"),
    dict(nai="Meter-7@lab.example", chap_secret="s"),
]
NAMES = ["2125550101", "2125560102", IMSI, "Meter-7@lab.example"]


def found(ac, *filters):
    return [s["min"] or s["imsi"] or s["nai"] for s in ac.json("subscriber", "list", *filters)]


def test_filters(ac):
    ac.load(*PEOPLE)
    gsup.Client(ac).attach(IMSI)
    for filters, wanted in {
        "--mdn (212)555-0199": [0], "--mdn 12125550199": [0], "--mdn 5550199": [],
        "--esn 21505936876": [0], '--esn ="0xd75a96ec"': [0], "--esn 8016B128": [1],
        "--meid 293608736500703710": [1], "--iccid 8988-2110-0000-0000-010": [2],
        "--iccid 898821100000000001": [], "--prefix 212-55": [0, 1], "--prefix 00101": [2],
        "--prefix meter-": [3], "--state barred": [1], "--state active --prefix 212": [0],
        "--state clone": [], "--peer local": [2], "--peer east": [], "--limit 3": [0, 1, 2],
    }.items():
        assert found(ac, *filters.split()) == [NAMES[n] for n in wanted], filters
    for name in "mdn", "esn", "meid", "iccid", "state", "peer":
        assert f"{name}: " in ac.ctl("subscriber", "list", f"--{name}", "x", status=1).stderr
    heading, first, _, card, _ = ac.ctl("subscriber", "list").stdout.splitlines()
    assert heading.index("MDN") == first.index("+12125550199")
    assert heading.index("GSUP_MSC") == card.index("msc")


def test_a_vlrs_subscribers(ac, east, phone):
    ac.phone(min="2125550124")
    assert phone.is_served(east) and phone.register(east) is not None
    assert found(ac, "--peer", "east") == [phone.id]


def test_details_outlive_traffic_and_a_crash(ac, east, phone):
    note = 'Zoë said "hello", à demain'
    ac.ctl("subscriber", "set", phone.id, "--note", note, "--iccid", "8988211000000000010")
    assert phone.is_served(east)
    ac.ctl("subscriber", "bar", phone.id, "--reason", "volé")
    shown = ac.crash().show(phone)
    assert (shown["note"], shown["iccid"], shown["bar_note"]) == (note, "8988211000000000010",
                                                                  "volé")
    assert ac.ctl("subscriber", "explain", phone.id).stdout.count("volé") == 2
    assert ac.json("subscriber", "unbar", phone.id)["bar_note"] is None
    for bad in "\x1b[2J", "x" * 121, "K is " + K.hex():
        assert "note: " in ac.ctl("subscriber", "set", phone.id, "--note", bad, status=1).stderr


def test_details_are_right_as_a_record_grows_and_shrinks(ac, phone):
    details = dict(note="n" * 120, iccid="8988211000000000010")
    ac.ctl("subscriber", "set", phone.id, "--note", details["note"], "--iccid", details["iccid"])
    for change in (["--nai", "x" * 60 + "@lab"], ["--mdn", "1"], ["--nai", "x@lab"],
                   ["--clear", "nai"]):
        for said in ac.json("subscriber", "set", phone.id, *change), ac.show(phone):
            assert details.items() <= said.items()


def test_what_export_prints_imports_again(ac, east):
    ac.load(*PEOPLE)
    for n, nai in enumerate(['a"b@lab', '"quoted"', "'x@lab", "null", "NULL", "=1+1", "#a,b;c",
                             "a\\N"]):
        ac.ctl("subscriber", "add", "--nai", nai if nai != "NULL" else "None", "--chap-secret",
               "--note", f'“{n}” "à" =', input="secret")
    phone = ac.phone(count=5, mscids="12-1 12-2", k=K, schemes="chain ecc")
    text = ac.ctl("export").stdout
    ac.ctl("subscriber", "set", phone.id, "--count", "9")
    before = ac.json("subscriber", "list")
    said = ac.json("import", "--strict", "-", input=text)
    assert (said["unchanged"], said["format"]) == (13, "acctl export (delimited text)")
    assert ac.json("subscriber", "list") == before
    assert list(next(csv.DictReader(io.StringIO(text)))) == list(before[0])


def test_no_command_claims_a_change_that_it_did_not_make(ac, east, phone):
    def says(*arguments, status=0):
        done = ac.ctl(*arguments, status=status)
        return done.stdout + done.stderr

    ac.load(dict(imsi=IMSI, k=K, opc=OPC, sqn="000000001000"))
    change = ["subscriber", "set", phone.id]
    assert "is changed" in says(*change, "--barred", "yes") and not phone.is_served(east)
    assert "already" in says(*change, "--barred", "yes") and "already" in says("subscriber", "bar",
                                                                               phone.id)
    assert "is changed" in says(*change, "--barred", "no") and phone.is_served(east)
    assert "already" in says("subscriber", "unbar",
                             phone.id) and "already" in says("otasp", "close", phone.id)
    audited = ac.events("--severity", "audit")
    for who, flags, cause in [
        (IMSI, "--sqn 20", "reset-sqn"), (IMSI, "--count 3", "without an a_key"),
        (IMSI, "--clear opc", "only with the k"), (phone.id, "--clear ssd", "only with the a_key"),
        (phone.id, "--amf 9000", "without a k"), (phone.id, "--bar-note lost", "not barred"),
    ]:
        said = says("subscriber", "set", who, *flags.split(), status=1)
        assert "nothing was changed" in said and cause in said
    assert ac.events("--severity", "audit") == audited
    assert "warning: sqn is never lowered" in says("subscriber", "set", IMSI, "--sqn", "20",
                                                   "--mdn", "7")


def test_an_order_that_is_repeated_is_no_change(ac, east, phone):
    def changes(*arguments):
        return [ac.json(*arguments)["changed"] for _ in range(2)]

    assert changes("ssd-update", phone.id) == [True, False]
    assert phone.is_served(east) and phone.register(east) is not None
    for order in "challenge", "count-update", "ssd-update":
        assert changes(order, phone.id) == [True, False]
        assert "already" in ac.ctl(order, phone.id).stdout
    ac.load(dict(imsi=IMSI, k=K, opc=OPC, sqn="004294967328"))
    assert changes("subscriber", "reset-sqn", IMSI) == [True, False]
    assert ac.events("--severity", "audit") == [
        "import", "ssd_update_requested", "challenge_requested", "count_update_requested",
        "ssd_update_requested", "import", "sqn_reset"]
    opened = [ac.json("otasp", "open", phone.id) for _ in range(4)]
    for before, after in zip(opened, opened[1:]):
        assert after["changed"] == (after["otasp_open_until"] != before["otasp_open_until"])


def test_events_refuses_a_filter_that_can_match_nothing(ac, west, phone):
    assert "did you mean strike?" in ac.ctl("events", "--kind", "strikes", status=1).stderr
    for flags in "--kind zzz", "--severity high", "--peer eats", "--peer eats --follow":
        done = ac.ctl("events", *flags.split(), status=1)
        assert done.stdout == "" and flags.split()[0][2:] + ": " in done.stderr
    phone.access(west, authr=1)
    ac.configure(west=None).ctl("reload")
    assert ac.events("--peer", "west") != [] == ac.events("--peer", "east", "--kind",
                                                          "otasp_opened")


def test_every_kind_of_audit_event_can_be_asked_for(ac):
    source = "".join(path.read_text() for path in (ROOT / "acd").rglob("*.c"))
    kinds = set(re.findall(r'(?:audit|conclude\w*|step_of|order_at_once)'
                           r'\((?:call|&?\w+)[^;"]*"([a-z_]+)"[,)]', source))
    kinds -= {"match", "mismatch", "op_entered_as_opc", "opc_entered_as_op", "other_res_length"}
    assert len(kinds) > 15
    for kind in kinds:
        ac.ctl("events", "--kind", kind)


class Usim(reference.Card):
    def __init__(self):
        super().__init__(reference.Milenage(K, OPC))
        self.sent = []

    def attaches(self, vlr):
        rand, autn = vectors(vlr)[0]
        self.sent.append(self.sqn_of(rand, autn) // 32)
        if self.accepts(rand, autn):
            return True
        self.last_auts = dict(aka_rand=rand, auts=self.auts(rand))
        rand, autn = vectors(vlr, **self.last_auts)[0]
        self.sent.append(self.sqn_of(rand, autn) // 32)
        assert len(set(self.sent)) == len(self.sent), "an SQN was issued twice"
        return self.accepts(rand, autn)


WRONG_CELL = dict(imsi=IMSI, k=K, opc=OPC, sqn="004294967328")


@pytest.mark.parametrize("is_shown", [True, False], ids=["after AUTS", "before it"])
def test_a_card_that_the_ac_has_run_ahead_of(ac, east, is_shown):
    card = Usim()
    ac.load(dict(imsi=IMSI, k=K, opc=OPC))
    assert card.attaches(east) and card.attaches(east)
    assert "can follow" in ac.ctl("subscriber", "reset-sqn", IMSI, status=1).stderr
    ac.load(WRONG_CELL)
    if is_shown:
        assert not any(card.attaches(east) for _ in range(4))
        said = ac.ctl("subscriber", "explain", IMSI).stdout
        assert "reset-sqn" in said and "share a key" not in said
    assert ac.json("subscriber", "reset-sqn", IMSI)["awaits_card"] != is_shown
    east = ac.crash().vlr()
    assert card.attaches(east) and "sqn_reset" in ac.events("--severity", "audit")
    assert ac.load(WRONG_CELL)["warnings"][0]["kind"] == "sqn_abandoned" and card.attaches(east)
    card.slots[0] = int(WRONG_CELL["sqn"], 16) // 32
    assert card.attaches(east)


@pytest.mark.parametrize("leaving", ["delete", "new k"])
def test_an_abandoned_sqn_is_not_issued_again_to_a_card_that_comes_back(ac, east, leaving):
    card = Usim()
    ac.load(WRONG_CELL)
    first = card.sqn_of(*vectors(east)[0])
    assert not card.attaches(east)
    ac.ctl("subscriber", "reset-sqn", IMSI)
    assert card.attaches(east)
    if leaving == "delete":
        ac.ctl("subscriber", "delete", IMSI)
    else:
        ac.load(dict(imsi=IMSI, k=K[::-1], opc=OPC))
    ac.load(WRONG_CELL)
    assert card.sqn_of(*vectors(east)[0]) > first and not card.attaches(east)
    ac.ctl("subscriber", "reset-sqn", IMSI)
    assert card.attaches(east)


def test_an_old_auts_cannot_lower_the_counter(ac, east):
    card = Usim()
    ac.load(dict(imsi=IMSI, k=K, opc=OPC))
    card.slots[0] = 5000
    assert card.attaches(east)
    old, card.slots[0] = card.last_auts, 2**33
    assert card.attaches(east)
    ask(east, **old)
    assert "sqn_out_of_reach" not in ac.events()
    ac.ctl("subscriber", "reset-sqn", IMSI, status=1)
    assert card.attaches(east)


def test_many_at_once(ac):
    ac.load(*PEOPLE)
    assert ac.ctl("subscriber", "bar", "--prefix", "212", "--dry-run").stdout.splitlines() == [
        NAMES[0], "Nothing was changed. It would be: 1 barred, 1 unchanged."]
    assert ac.json("subscriber", "delete", IMSI, "--dry-run")["subscribers"] == [IMSI]
    listed = f"# stolen\r\n(212) 555-0101\r\n{IMSI}\r\n\r\n{IMSI}\r\n"
    said = ac.ctl("subscriber", "bar", "--file", "-", input=listed + "nobody@lab\n",
                  status=1).stderr
    assert "line 6: there is no subscriber" in said and found(ac, "--state", "barred") == NAMES[1:2]
    assert ac.json("subscriber", "bar", "--file", "-", "--reason", "fraud",
                   input=listed)["changed"] == 2
    assert found(ac, "--state", "barred") == NAMES[:3] and ac.show(IMSI)["bar_note"] == "fraud"
    assert ac.events("--subscriber", IMSI) == ["subscriber_barred"]
    barred = ac.ctl("export", "--state", "barred", "--prefix", "212").stdout
    assert ac.json("subscriber", "unbar", "--file", "-", input=barred)["changed"] == 2
    assert ac.ctl("subscriber", "delete", "--state", "active").stdout == "3 deleted, 0 unchanged.\n"
    assert found(ac.crash()) == [IMSI]
    for wrong in [], [IMSI, "--state", "barred"], ["--file", "x", "--prefix", "0"]:
        ac.ctl("subscriber", "delete", *wrong, status=2)
    assert "prefix: " in ac.ctl("subscriber", "delete", "--prefix", "", status=1).stderr


def test_a_row_of_a_list_names_one_subscriber(ac):
    ac.load(*PEOPLE)
    for stale in IMSI, "001019999999999":
        said = ac.ctl("subscriber", "delete", "--file", "-", status=1,
                      input=f"min,imsi\n{NAMES[0]},{stale}\n").stderr
        assert "line 2: its min and its imsi are not of one subscriber" in said
    assert found(ac) == NAMES


def test_no_line_of_a_list_is_lost_in_silence(ac):
    def bar(text, status=0):
        return ac.ctl("subscriber", "bar", "--dry-run", "--file", "-", input=text, status=status)

    ac.load(*PEOPLE)
    for text in (f"(212) 555-0101\n# imsi\n{IMSI}\n", f"{NAMES[3]}\nimsi\n{IMSI}\n",
                 f"min\n{NAMES[0]}\nimsi,iccid\n{IMSI},\n", f"```\n{NAMES[0]}\n{IMSI}\n```\n",
                 f"min,why\n{NAMES[0]},lost\nimsi,iccid\n{IMSI},\n"):
        assert "2 barred" in bar(text).stdout, text
    assert "line 2: it could be an ID" in bar(f"{IMSI}\nusername\n").stderr
    assert "line 1: it could be an ID" in bar(f"bob\nimsi\n{IMSI}\n").stderr
    assert bar(f"sep=;\nStolen cards\n#7\n;;\nimsi;why\n{IMSI};\n").stderr == ""
    assert "a spreadsheet changed it" in bar("min\n2.12555E+09\n", status=1).stderr


def test_a_bar_of_many_tells_the_vlr(ac):
    feed(ac, CLEAN)
    msc = gsup.Client(ac)
    msc.attach(CARDS[0]["imsi"])
    ac.ctl("subscriber", "bar", "--peer", "local")
    assert msc.read()[0] == gsup.CANCEL


@pytest.mark.parametrize("is_committed", [False, True])
def test_a_crash_leaves_all_deleted_or_none(ac, is_committed):
    ac.populate(40000)
    control = Control(ac)
    for command, arguments in ("begin", dict(action="delete")), ("select", dict(state="active")):
        assert "result" in control.send("batch-" + command, **arguments).answer()[-1]
    if is_committed:
        control.send("batch-commit")
        wait_for(lambda: "batch" in ac.events("--kind", "batch"))
    assert ac.crash().json("status")["subscribers"] == (0 if is_committed else 40000)


def test_the_stock_is_listed(ac):
    ac.load(dict(esn="D75A96EC", a_key=A_KEY), dict(meid="AF0123450ABCDE", a_key=A_KEY))
    assert ac.json("stock", "list") == [dict(esn="D75A96EC", meid=None),
                                        dict(esn="8016B128", meid="AF0123450ABCDE")]


def test_explain_for_a_number_that_is_unknown(ac, east):
    assert "there is no subscriber" in ac.ctl("subscriber", "explain", IMSI, status=1).stderr
    ask(east)
    said = ac.ctl("subscriber", "explain", IMSI).stdout
    assert f"Subscriber {IMSI}" in said and "unknown_subscriber at east" in said
    assert "add it" in said


def test_zeros_and_repeats_are_audited(ac):
    ac.load(dict(imsi=IMSI, k=bytes(16), mdn="000"), dict(min="2125550001", esn="00000000", k=K),
            *(dict(min=f"212555000{n}", esn="D75A96EC", mdn="77", a_key=str(n) * 16, ssd=K)
              for n in (2, 3)),
            *(dict(min=f"212555000{n}", meid=meid, a_key=str(n) * 16, ssd=K)
              for n, meid in [(4, "A0000000000A2F"), (5, "A0000000001E22")]))
    assert sorted(item["problem"] for item in ac.json("audit", "keys")) == [
        "duplicate_esn", "duplicate_esn", "duplicate_mdn", "duplicate_mdn", "zero_esn", "zero_k",
        "zero_mdn"]


def test_help_and_near_misses(idle):
    assert idle.ctl("help").stdout == idle.ctl("--help").stdout
    assert idle.ctl("help", "subscriber", "bar").stdout.startswith("usage: acctl subscriber bar")
    for typed, meant in {"stauts": "'status'", "subscriber lst": "'subscriber list'",
                         "subscribers show": "'subscriber show'", "unbar": "'subscriber unbar'",
                         "import --dryrun": "--dry-run"}.items():
        assert f"did you mean {meant}?" in idle.ctl(*typed.split(), status=2).stderr


def test_escape_codes_are_not_echoed(ac):
    evil = "é\x1b[2J\x9b"
    (ac.folder / evil).write_text("imsi,k\n1,2\n")
    (ac.folder / (evil + "w")).write_text(f"imsi,k\n{IMSI},{K.hex()}\n")
    for arguments in ([evil], ["status", "--" + evil], ["import", evil], ["import", evil + "w"],
                      ["import", evil + "x"], ["verify", evil], ["backup", evil],
                      ["generate", evil + "g", "--imsi", "001019", "--k"]):
        done = ac.ctl(*arguments, status=None)
        assert ("é\\x1B[2J\\xC2\\x9B" in done.stdout + done.stderr
                or "\\xC3\\xA9\\x1B" in done.stderr), done
        assert not {"\x1b", "\x9b"} & set(done.stdout + done.stderr)
