"""Import: files as operators have them, files that are wrong, and all or nothing."""

import itertools
import os
import random
import resource
import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

import reference
from harness import BUILD, Phone, run, wait_for
from storage.test_truthful import Control
from protocols.test_aka import vectors

A_KEYS = [bytes.fromhex("38b4e652e44da7f2"), bytes.fromhex("00000000f9f03d54")]
K, OPC = bytes(range(16)), bytes(range(16, 32))
IMSI = "001010000000001"
CAVE = [
    ["min", "esn", "meid", "a_key"],
    ["2125550123", "D75A96EC", "", A_KEYS[0].hex()],
    ["2125550124", "", "AF0123450ABCDE", A_KEYS[1].hex()],
]
AKA = f"imsi,k,opc\n{IMSI},{K.hex()},{OPC.hex()}\n"


def text_of(rows, separator=",", end="\n", quote="{}"):
    return "".join(separator.join(quote.format(c) if c else "" for c in r) + end for r in rows)


def feed(ac, content, *flags, status=0):
    (ac.folder / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
    return ac.ctl("--json", "import", *flags, "file", status=status)


def assert_same(ac, content, count, *flags):
    """acd compares keys too, so this shows that every value was read as in the clean file."""
    assert f'"unchanged": {count},' in feed(ac, content, *flags).stdout, content


def test_a_clean_file(ac, east):
    assert '"added": 2,' in feed(ac, text_of(CAVE)).stdout
    phone = Phone("2125550124", new=True)
    phone.esn, phone.a_key = 0x8016B128, A_KEYS[1]
    assert phone.update(east) == {}


def test_generated_variations(ac):
    feed(ac, text_of(CAVE))
    variations = list(itertools.product(
        [",", ";", "\t", "|", ", "], ["\n", "\r\n", "\r"],
        ["{}", '"{}"', '="{}"', '"=""{}"""', "'{}", "\u00a0{} "], [str.lower, str.upper],
        ["", "Lot 7 \u2013 MIN list\n\n", "sep=?\n", "# exported\n???\n"],
        ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"],
    ))
    for separator, end, quote, case, top, encoding in random.Random(1).sample(variations, 250):
        text = top.replace("?", separator[0]).replace("\n", end)
        text += case(text_of(CAVE[:2] + [[""] * 4] + CAVE[2:], separator, end, quote))
        assert_same(ac, text.encode(encoding), 2)


def test_other_headings_and_spellings(ac):
    feed(ac, text_of(CAVE))
    entries = [reference.keypad(A_KEYS[0], 0xD75A96EC), reference.keypad(A_KEYS[1], 0x8016B128)]
    said = feed(ac, text_of([
        ["Note", "A-Key", "ESN (dec)", "MEID_hex", "Mobile Identification Number", "pESN"],
        ['"two\nlines"', entries[0], "21505936876", "", "+1 (212) 555-0123", "0xd75a96ec"],
        ["x", entries[1], "", "AF 01 23 45 0A BC DE", "2125550124.0", "8016B128"],
    ]))
    assert '"unchanged": 2,' in said.stdout and "skipping unknown columns: 'Note'" in said.stderr
    assert_same(ac, text_of([
        ["MIN", "ESN", "AKEY dec", "Checksum"], ["2125550124", "8016B128", "4193271124", "152760"]
    ]), 1)
    assert_same(ac, text_of(CAVE[1:], ";"), 2, "--columns", "min,esn,meid,a_key")
    renamed = text_of([["Line", "Serial", "meid", "Secret"]] + CAVE[1:])
    assert "--map" in feed(ac, renamed, status=1).stderr
    assert_same(ac, renamed, 2, "--map", "Line=min", "--map", "serial=esn", "--map", "Secret=a_key")


def vendor_file(quantity=1, transport="000", k=K, opc=OPC):
    return (
        f"*HEADER\nQuantity : {quantity}\nTransport_key: {transport}\n*\nIMSI : {IMSI}\n"
        f"var_Out: ICCID/IMSI/KI/OPC\n8988211000000000010F {IMSI} {k.hex()} {opc.hex()}\n"
    )


def test_vendors_and_hostapd(ac):
    feed(ac, vendor_file())
    assert_same(ac, AKA, 1)
    assert_same(ac, f"# keys\n{IMSI} {K.hex()} {OPC.hex()} 8000 000000000000\n", 1)
    assert "Quantity is 2, but it has 1" in feed(ac, vendor_file(2), status=1).stderr
    assert "--transport-key-file" in feed(ac, vendor_file(1, "007"), status=1).stderr


def test_a_database_that_osmo_hlr_made(ac, east):
    path = ac.folder / "hlr.db"
    run("osmo-hlr-db-tool", "--database", path, "create")
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("INSERT INTO subscriber (id, imsi, msisdn) "
                   "VALUES (1, ?, '77'), (2, '001012', '')",
                   [IMSI])
        db.execute("INSERT INTO auc_3g VALUES (1, 5, ?, NULL, ?, 32000, 5)", [K.hex(), OPC.hex()])
    assert "line 2: it has no Milenage key" in ac.ctl("import", path, status=1).stderr
    assert ac.json("import", "--skip-unusable", path)["added"] == 1
    assert reference.Card(reference.Milenage(K, OPC)).sqn_of(*vectors(east)[0]) == 32032


BAD_ROWS = {
    "imsi: a spreadsheet turned it into a number": dict(imsi="1.01E+12", k=K),
    "imsi: it seems to have lost its leading zeros": dict(imsi="1010000000001", k=K),
    "opc: this OPc does not derive": dict(imsi="001010000000002", k=K, op=OPC, opc=OPC),
    "k: it has 31 digits": dict(imsi="001010000000003", k=K.hex()[1:]),
    "a_key: the check digits do not fit": dict(min="2125550001", esn="D75A96EC", a_key="1" * 25),
    "a_key: the default A-key": dict(min="2125550002", esn="D75A96EC", a_key=bytes(8)),
    "esn: this pseudo-ESN is not": dict(min="2125550003", esn="80000001", meid="AF0123450ABCDE"),
    "a subscriber needs a credential": dict(min="2125550004"),
    "a subscriber needs a min": dict(k=K),
    "min: a MIN is 10": dict(min=K, k=K),
    "k: it is not plain ASCII": dict(min="2125550005", k="\x1b[2J"),
    "line 2 says something else": dict(imsi=IMSI, k=OPC),
}


def test_every_bad_line_is_listed_and_nothing_is_imported(ac):
    done = ac.load(dict(imsi=IMSI, k=K), *BAD_ROWS.values(), status=1)
    lines = done.stderr.splitlines()
    for number, (line, cause) in enumerate(zip(lines, BAD_ROWS), 3):
        assert f"line {number}: {cause}" in line
    assert len(lines) == len(BAD_ROWS) + 1 and K.hex()[2:10] not in done.stderr.lower()
    assert ac.json("subscriber", "list") == []


@pytest.mark.parametrize(
    "content, cause",
    [("", "is empty"), ("imsi,k\n", "has no rows"), (b"PK\3\4", "save the sheet as CSV"),
     ("k,ki,imsi\n", "mean the same"), ("number,esn,a_key\n", "--stock"), (AKA[:-34], "cut short"),
     (AKA + '"', "never closed"),
     (AKA[:-1] + ",7\n", "more cells"), (AKA.encode("utf-16")[:-1], "breaks off")],
)
def test_a_bad_file(ac, content, cause):
    assert cause in feed(ac, content, status=1).stderr


@pytest.mark.skipif("sanitized" in str(BUILD), reason="a sanitizer needs far more address space")
def test_an_endless_line_is_refused_at_once_under_a_memory_cap(ac):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (64 << 20, 64 << 20))

    with subprocess.Popen(["tr", r"\0", "1"], stdin=open("/dev/zero"), stdout=-1) as endless:
        done = ac.ctl("import", "-", stdin=endless.stdout, preexec_fn=cap, status=1)
        endless.kill()
    assert "line 1: it is longer than" in done.stderr


def test_a_dry_run_and_a_repeated_row(ac):
    totals = ac.load(dict(imsi=IMSI, k=K), dict(imsi=IMSI, k=K.hex().upper()), flags=["--dry-run"])
    assert (totals["added"], totals["repeated"]) == (1, 1)
    assert ac.json("subscriber", "list") == []


def test_the_same_file_again_does_not_take_a_handset_back(ac, east):
    phone = ac.phone(count=5)
    ac.ctl("ssd-update", phone.id)
    phone.count = 9
    phone.update(east)
    ac.phone(count=5)
    assert phone.access(east) == {}


def test_two_rows_cannot_reach_one_subscriber_by_different_names(ac):
    ac.phone(imsi=IMSI)
    done = ac.load(dict(min="2125550123", mdn="1"), dict(imsi=IMSI, mdn="2"), status=1)
    assert "line 2 says something else" in done.stderr


@pytest.mark.parametrize("share", [0.1, 0.3, 0.5, 0.7, 0.9])
def test_kill_9_during_an_import(make_ac, share):
    first, ac = make_ac().start(), make_ac().start()
    (ac.folder / "file").write_text(run(BUILD / "acsim", "population", 30000).stdout)
    began = time.monotonic()
    first.ctl("import", ac.folder / "file")
    took = time.monotonic() - began
    with ac.spawn_ctl("import", "file") as importing:
        time.sleep(share * took)
        ac.crash()
        allowed = {30000} if importing.wait() == 0 else {0, 30000}
    assert ac.json("status")["subscribers"] in allowed
    ac.ctl("import", "file")
    assert ac.json("verify")["subscribers"] == 30000


def test_an_import_that_is_abandoned_leaves_nothing(ac, phone):
    with ac.spawn_ctl("import", "-", stdin=subprocess.PIPE) as importing:
        importing.stdin.write(run(BUILD / "acsim", "population", 9000).stdout)
        importing.stdin.flush()
        assert "an import is running" in ac.ctl("subscriber", "delete", phone.id, status=1).stderr
        ac.ctl("subscriber", "bar", phone.id)
        importing.kill()
    wait_for(lambda: ac.ctl("subscriber", "delete", phone.id, status=None).returncode == 0)
    assert ac.crash().json("status")["subscribers"] == 0


def test_rows_that_follow_their_request_as_octets(ac):
    rows = b"imsi\tk\n2\t001010000000001\t" + b"5a" * 16 + b"\n"
    control = Control(ac)
    for is_begun in False, True:
        control.send("import-rows", data=len(rows)).socket.sendall(rows[:9])
        time.sleep(0.05)
        control.socket.sendall(rows[9:])
        assert ("result" in control.answer()[-1]) == is_begun
        answer = control.send("import-commit" if is_begun else "import-begin").answer()[-1]
    assert answer["result"]["added"] == 1
    for length in -1, 32769:
        assert Control(ac).send("import-rows", data=length).answer() == []


def test_stock(ac, east):
    twins = ["A0000000000A2F", "A0000000001E22"]
    assert ac.load(
        dict(esn="D75A96EC", a_key=A_KEYS[0]), dict(meid="AF0123450ABCDE", a_key=A_KEYS[1]),
        *(dict(esn="11111111", meid=meid, a_key=A_KEYS[0]) for meid in twins),
    )["stock"]
    add = ["subscriber", "add", "--min"]
    assert "give the meid" in ac.crash().ctl(*add, "2125550125", "--esn", "11111111",
                                             status=1).stderr
    assert ac.json(*add, "2125550124", "--esn", "8016B128")["meid"] == "AF0123450ABCDE"
    ac.ctl(*add, "2125550123", "--esn", "D75A96EC")
    phone = Phone("2125550123", new=True)
    phone.a_key = A_KEYS[0]
    assert phone.update(ac.vlr()) == {}
    assert ac.json("status")["keys_in_stock"] == 2
    ac.ctl(*add, "2125550125", "--esn", "D75A96EC", status=1)


@pytest.mark.parametrize("form", ["DER", "PEM", "SMIME"])
def test_a_cms_envelope(ac, form):
    for name in "ours", "other":
        run("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=x", "-keyout",
            f"{name}.key", "-out", f"{name}.pem", cwd=ac.folder)
    clear = run(BUILD / "acsim", "population", 2000).stdout.encode("utf-16")
    sealed = run("openssl", "cms", "-encrypt", "-binary", "-aes256", "-outform", form, "ours.pem",
                 input=clear, cwd=ac.folder).stdout
    assert "--decrypt-key" in feed(ac, sealed, status=1).stderr
    assert "does not open" in feed(ac, sealed, "--decrypt-key", "other.key", status=1).stderr
    files = set(os.listdir(ac.folder))
    assert '"added": 2000,' in feed(ac, sealed, "--decrypt-key", "ours.key").stdout
    assert set(os.listdir(ac.folder)) == files


@pytest.mark.parametrize("name, cipher", [
    ("aes-ecb", Cipher(algorithms.AES(K), modes.ECB())),
    ("3des-cbc", Cipher(algorithms.TripleDES(K), modes.CBC(bytes(8)))),
])
def test_a_transport_key(ac, name, cipher):
    def hide(value):
        return cipher.encryptor().update(value)

    feed(ac, vendor_file())
    (ac.folder / "transport").write_text(K.hex() + "\n")
    flags = ["--transport-key-file", "transport", "--transport-cipher", name, "--transport-check"]
    hidden = vendor_file(1, "001", hide(K), hide(OPC))
    assert_same(ac, hidden, 1, *flags, hide(bytes(16))[:3].hex())
    assert "check value" in feed(ac, hidden, *flags, "000000", status=1).stderr
    partly = f"IMSI,EKI,OPc\n{IMSI},{hide(K).hex()},{OPC.hex()}\n"
    assert "is encrypted" in feed(ac, partly, status=1).stderr
    assert_same(ac, partly, 1, *flags[:-1])


@pytest.mark.skipif("ACD_INPUTS" not in os.environ, reason="ACD_INPUTS names no folder of samples")
def test_a_folder_of_samples(ac):
    """Each KIND-* file has the subscribers of KIND-clean.csv, and each bad-* file is refused."""
    folder = Path(os.environ["ACD_INPUTS"])
    for path in folder.glob("bad-*"):
        assert ", line " in ac.ctl("import", path, status=1).stderr
    for clean in folder.glob("*-clean.csv"):
        count = ac.json("import", clean)["added"]
        for path in folder.glob(clean.name.split("-")[0] + "-*"):
            said = ac.json("import", "--strict", path)  # one may bring an ICCID
            assert said["unchanged"] + said["updated"] == count > 0, path
