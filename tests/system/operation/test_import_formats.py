"""Other systems' files: each is read rightly, or else the operator is told."""

import io
import json
import os
import pty
import random
import signal
import socket
import zipfile
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

import reference
from cave import test_otasp
from protocols import test_radius
from operation.card_files import CARDS, CLEAN, FILES, KI_ONLY, OP, USERS, lines, rows, workbook
from operation.test_import import feed
from protocols.test_aka import vectors

A, B = CARDS


def totals(ac, content, *flags):
    return json.loads(feed(ac, content, *flags).stdout)


def warnings(ac, content, *flags):
    return {warning["kind"]: warning["lines"]
            for warning in totals(ac, content, *flags)["warnings"]}


def refusal(ac, content, *flags):
    said = feed(ac, content, *flags, status=1).stderr
    assert not any(card[key][:12] in said.lower() for card in CARDS for key in ("k", "op", "opc"))
    return said


def assert_served(east, cards=CARDS, sqn=0):
    for card in cards:
        usim = reference.Card(reference.Milenage(*(bytes.fromhex(card[n]) for n in ("k", "opc"))))
        vector = vectors(east, imsi=card["imsi"])[0]
        assert usim.accepts(*vector) and usim.sqn_of(*vector) // 32 == sqn // 32 + 1


@pytest.mark.parametrize("name", FILES)
def test_a_card_accepts_the_vectors(ac, east, name):
    format_name, sqn, content = FILES[name]
    said = totals(ac, content, "--strict")
    assert (said["format"], said["added"], said["algorithms"]) == (format_name, 2, dict(milenage=2))
    assert_served(east, sqn=sqn)


def chap_is_accepted(ac, name, secret):
    return test_radius.exchange(ac, test_radius.request(name, secret))[0] == 2


def test_freeradius_users(idle):
    ac = test_radius.configure(idle).start()
    assert warnings(ac, USERS) == dict(items_skipped=[3])
    assert chap_is_accepted(ac, "u1@lab.example", b' one"s ')
    assert ac.show("u2@lab.example")["state"] == "barred"
    hashed = USERS + 'u3@lab.example NT-Password := "0x00"\n'
    assert "line 6: it has no Cleartext-Password" in refusal(ac, hashed)
    assert totals(ac, hashed, "--skip-unusable")["left_out"] == 1
    feed(ac, " username | attribute | op | value\n---+---+---+---\n"
             " u4@lab.example | Cleartext-Password | := | four\n(1 row)\n")
    assert chap_is_accepted(ac, "u4@lab.example", b"four")


def test_a_k_alone(ac, east):
    done = ac.ctl("import", "--dry-run", "-", input=KI_ONLY)
    assert "line 7, line 8: a k with no op" in done.stderr and "2 sha1" in done.stdout
    assert "--strict" in refusal(ac, KI_ONLY, "--strict") and ac.json("subscriber", "list") == []
    assert warnings(ac, KI_ONLY, "--dry-run", "--aka-algorithm", "sha1") == {}
    assert warnings(ac, CLEAN.replace(B["opc"], ""), "--dry-run") == dict(algorithm_assumed=[3])
    (ac.folder / "op").write_text(OP.hex().upper() + "\r\n")
    assert "does not derive" in refusal(ac, CLEAN.replace(A["opc"], B["opc"]), "--op-file", "op")
    assert warnings(ac, KI_ONLY, "--op-file", "op") == {}
    assert_served(east)
    assert ac.show(A["imsi"])["iccid"] == A["iccid"]


CAVE = "min,esn,meid,a_key\n2125550101,,{},8f0be21124179c3d\n"
DECIMAL_ESN = "min,esn (decimal),a_key\n2125550101,{},8f0be21124179c3d\n"

WARNED = {
    "zero_k": "imsi,k,aka_algorithm\n001010000000201," + "0" * 32 + ",sha1\n",
    "rounded": CAVE.format("270113177800074000"),
    "line_skipped": CLEAN.replace(B["imsi"], "#" + B["imsi"]),
    "key_skipped": lines("imsi,k,opc,spare\n", "{imsi},{k},{opc},{op}"),
    "sqn_base": lines("imsi,k,opc,sqn\n", "{imsi},{k},{opc},1635"),
    "op_or_opc": CLEAN.replace("opc", "op"),
    "detail_dropped": lines("imsi,k,opc,iccid\n", "{imsi},{k},{opc},8.98821E+18"),
    "many_mdns": lines("imsi,k,opc,mdn\n", '{imsi},{k},{opc},"[1,2]"'),
}

REFUSED = {
    "--map 'Mystery=opc'": CLEAN.replace("opc", "Mystery"),
    "--map 'Secret=opc'": "min,esn,Secret\n2125550101,A1000001,8f0be21124179c3d\n",
    "whether it has an OP or an OPc": CLEAN.replace("opc", "OP/OPc"),
    "line 2: chap_secret: a spreadsheet": "nai,chap_secret\nu1@lab,1.23457E+11\n",
    "line 3: chap_secret: a spreadsheet": "nai,chap_secret\nu1@lab,e+1\nu2@lab,#NAME?\n",
    "has 11 digits": DECIMAL_ESN.format("2201002673"),
    "not Milenage": FILES["PyHSS"][2].replace(",3,", ",1,"),
    "COMP128": FILES["op in a header"][2].replace("3G Milenage", "COMP128v1"),
    "counts 3 rows, but the table has 2": FILES["psql"][2].replace("(2", "(3"),
    "cut short": FILES["Open5GS array"][2][:-1],
    "line 1: it is not valid JSON": FILES["Open5GS lines"][2].replace("null", "nil"),
    "the cell B3 is a number": workbook(rows("IMSI", "ICCID", "K", "OPc", cards=[
        A, B | dict(iccid=int(B["iccid"]))])),
    "sheet 2, line 2: imsi: the cell A2": workbook([], rows("IMSI", "K", "OPc", cards=[
        A | dict(imsi=int(A["imsi"]))])),
    "C2 is a formula": workbook(rows("IMSI", "K", "OPc", cards=[A | dict(opc="=B2")])),
    "sheet 2, line 2: line 2 says": workbook(rows("IMSI", "K", "OPc"), rows(
        "IMSI", "K", "OPc", cards=[B | dict(imsi=A["imsi"])])),
    "no whole .xlsx": FILES["workbook"][2][:-40],
}


def test_warnings_and_refusals(ac):
    for kind, content in WARNED.items():
        assert list(warnings(ac, content, "--dry-run")) == [kind]
        assert "acctl: warning: file" in refusal(ac, content, "--strict")
    for cause, content in REFUSED.items():
        assert cause in refusal(ac, content)
    assert warnings(ac, WARNED["key_skipped"], "--dry-run", "--map", "spare=") == {}
    assert warnings(ac, WARNED["sqn_base"], "--dry-run", "--map", "sqn=sqn (dec)") == {}
    assert ac.json("subscriber", "list") == []
    feed(ac, DECIMAL_ESN.format("5001002673"))
    assert ac.show("2125550101")["esn"] == "320F4CB1"


def sheet_of(xml, strings="<sst/>"):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", strings)
        archive.writestr("xl/worksheets/sheet1.xml", xml)
    return file.getvalue()


def test_a_workbooks_own_ways_and_limits(ac, east):
    cell = '<x:c t="inlineStr"><x:is><x:r><x:t>{}</x:t></x:r><x:r><x:t>{}</x:t></x:r></x:is></x:c>'
    table = "".join("<x:row>" + "".join(cell.format(text[:2], text[2:])
                                        for text in row) + "</x:row>"
                    for row in rows("IMSI", "K", "OPc"))
    feed(ac, sheet_of(f'<x:worksheet xmlns:x="urn:x">{table}</x:worksheet>'))
    assert_served(east)
    for cause, xml in {
        "DOCTYPE": '<!DOCTYPE a [<!ENTITY b "c">]><a/>', "nested too deep": "<a>" * 99,
        "more than 1 MiB": '<a b="' + "c" * (2 << 20),
        "damaged in row 1": '<row><c t="s"><v>7</v></c>',
        "longer than": "<row><c><v>" + "1" * 20000 + "</v></c>",
        "over 256 columns": '<row><c r="XFD1"><v>1</v></c>',
    }.items():
        assert cause in refusal(ac, sheet_of(xml))


def test_null_is_no_value(ac):
    feed(ac,
         "min\tesn\ta_key\tnai\tchap_secret\n2125550101\tA1000001\t8f0be21124179c3d\tu1@lab\tNULL\n"
         "2125550102\tA1000002\td9f73817ce6e118d\t\\N\t\\N\n")
    assert [(s["nai"], s["has_chap_secret"]) for s in ac.json("subscriber", "list")] == [
        ("u1@lab", False), (None, False)]


def test_a_password_that_may_be_no_value_is_reported(ac):
    rows = "".join(f"00101000000000{n},{'1f' * 15}0{n},sha1,u{n}@lab,{secret}\n" for n, secret in
                   enumerate(["None", "NULL", "nan", "\\N", "hex:4e6f6e65"]))
    assert warnings(ac, "imsi,k,aka_algorithm,nai,chap_secret\n" + rows) == dict(
        password_or_null=[2, 4])
    assert [s["has_chap_secret"] for s in ac.json("subscriber", "list")] == [False] * 4 + [True]


def test_a_row_whose_secret_begins_like_a_comment_is_reported(ac):
    assert warnings(ac, "chap_secret,nai\n#abc,u1@lab\nxyz,u2@lab\n") == dict(line_skipped=[2])


@pytest.mark.parametrize("flags", [[], ["--columns", "nai,chap_secret"]])
def test_a_name_and_a_password_may_be_the_words_of_headings(idle, flags):
    ac = test_radius.configure(idle).start()
    said = totals(ac, "nai,chap_secret\nu1@lab,a\nusername,k\nmin,count\nNAI,CHAP secret\nu2,b\n",
                  *flags)
    assert said["added"] == 4 and chap_is_accepted(ac, "username", b"k")
    assert [(each["kind"], each["lines"]) for each in said["warnings"]] == [
        ("row_or_headings", [3, 4])]


def test_names_and_passwords_above_what_is_taken_for_headings_are_reported(ac):
    flags = "--dry-run", "--columns", "nai,chap_secret"
    assert warnings(ac, "bob,a\nusername,k\nal,b\n", *flags) == dict(line_skipped=[1])
    assert warnings(ac, "sep=,\n# lot 7, boxed\nusername,k\nal,b\n", *flags) == {}


def test_another_table_may_follow_one_of_names_and_passwords(ac, east):
    text = "nai,chap_secret\nu1,a\nchap_secret,nai\nb,u2\nnai,chap_secret,note\nu3,c,\n" + CLEAN
    assert totals(ac, text, "--strict")["added"] == 5 and ac.show("u2")["has_chap_secret"]
    assert_served(east)
    sheets = workbook([["nai", "chap_secret"], ["username", "k"]],
                      [["imsi", "barred"], [A["imsi"], "yes"]])
    assert warnings(ac, sheets) == dict(row_or_headings=[2]) and ac.show("username")
    assert ac.show(A["imsi"])["state"] == "barred"


def test_a_row_that_a_stray_quote_swallows_is_reported(ac):
    assert warnings(ac, lines("imsi,k,opc,box\n", '{imsi},{k},{opc},"')) == dict(line_skipped=[3])
    assert warnings(ac, 'nai,chap_secret,box\nu1@lab,a,"\nu2@lab,b,"\n') == dict(line_skipped=[3])
    address = '"1 High St\nbob@lab, 2125550123"'
    assert warnings(ac, lines("imsi,k,opc,box\n", "{imsi},{k},{opc}," + address)) == {}


def test_comments_and_fences(ac):
    text = FILES["Open5GS lines"][2]
    for content in (f"# lot 7, {{of 9}}\r\n{text}// end", f"```json\n{text}```\n",
                    f"\n// lot 7\n{FILES['Open5GS pretty'][2]}", f"```csv\n{CLEAN}```\n"):
        assert totals(ac, content, "--strict", "--dry-run")["added"] == 2
    assert warnings(ac, "# " + text, "--dry-run") == dict(line_skipped=[1])
    assert "line 1: something other than a JSON object" in refusal(ac, "Our cards:\n" + text)


def test_an_import_bars_and_never_unbars(ac):
    feed(ac, FILES["Magma"][2].replace("ACTIVE", "INACTIVE", 1))
    assert totals(ac, f"imsi,barred\n{B['imsi']},yes\n")["updated"] == 1
    assert warnings(ac, f"imsi,barred\n{A['imsi']},no\n") == dict(stays_barred=[2])
    assert [shown["state"] for shown in ac.json("subscriber", "list")] == ["barred"] * 2


@pytest.mark.parametrize("shared", [dict(nai="u1@lab", chap_secret="s"), dict(imsi=A["imsi"])])
def test_a_row_does_not_take_another_subscribers_name(ac, shared):
    ac.load(dict(min="2125550101", esn="A1000001", a_key="1" * 16) | shared)
    other = dict(min="2125550102", esn="A1000002", a_key="2" * 16) | shared
    assert "belongs to another subscriber, 2125550101" in ac.load(other, status=1).stderr
    assert ac.load(dict(min="2125550103") | shared)["warnings"][0]["kind"] == "renamed"


def test_it_says_what_it_did(ac, east):
    hide = Cipher(algorithms.AES(OP), modes.ECB()).encryptor().update
    wrapped = "IMSI,Ki,OPc,Box\n" + "".join(
        f"{card['imsi']},{hide(bytes.fromhex(card['k'])).hex()},{card['opc']},7\n"
        for card in CARDS)
    (ac.folder / "right").write_text(OP.hex())
    (ac.folder / "wrong").write_text(A["k"])
    flags = ["--transport-cipher", "aes-ecb", "--transport-key-file"]
    assert list(warnings(ac, wrapped, "--dry-run", *flags, "right")) == ["all_decrypted"]
    flags = ["--map", "Ki=encrypted k", *flags]
    assert warnings(ac, wrapped, *flags, "right") == {}
    assert "--add-only replaces none" in refusal(ac, wrapped, "--add-only", *flags, "wrong")
    assert_served(east)
    columns = "IMSI as imsi, Ki as k (decrypted), OPc as opc"
    for dry_run in ["--dry-run"], []:
        done = ac.ctl("import", *dry_run, *flags, "wrong", "file")
        assert "line 2, line 3: a key that is in use is replaced" in done.stderr
        assert [" ".join(line.split()) for line in done.stdout.splitlines()[1:]] == [
            "format delimited text", f"columns {columns}", "skipped Box", "algorithms 2 milenage",
            "keys replaced 2"]
    assert ac.json("events", "--kind", "import")[-1]["detail"] == (
        f"0 added, 2 updated, 2 with keys replaced; 2 milenage; 1 warnings; "
        f"delimited text: {columns}")


@pytest.mark.parametrize("answer, flags, count", [("n", [], 0), ("y", [], 2), ("", ["--yes"], 2)])
def test_at_a_terminal_a_warning_asks(ac, answer, flags, count):
    ours, theirs = pty.openpty()
    (ac.folder / "file").write_text(KI_ONLY)
    with ac.spawn_ctl("import", *flags, "file", stdin=theirs, stderr=theirs) as acctl:
        os.write(ours, answer.encode() + b"\n")
        assert acctl.wait(20) == (count == 0)
    assert (b"Import it?" in os.read(ours, 4096)) == (answer != "")
    assert ac.json("status")["subscribers"] == count


def test_a_row_that_stops_fitting_before_it_is_applied_is_reported(ac, east):
    phone = ac.phone(k=A["k"], opc=A["opc"])
    ac.ctl("otasp", "open", phone.id)
    new, _ = test_otasp.exchange(east, phone)
    (ac.folder / "file").write_text(f"min,imsi,k,aka_algorithm\n,{B['imsi']},{B['k']},\n"
                                    f"{phone.min},,,milenage\n")
    ours, theirs = pty.openpty()
    with ac.spawn_ctl("import", "file", stdin=theirs, stderr=theirs) as acctl:
        said = b""
        while b"Import it?" not in said:
            said += os.read(ours, 4096)
        assert test_otasp.act(east, new, test_otasp.COMMIT) == dict(otasp_result=0)
        os.write(ours, b"y\n")
        assert acctl.wait(20) == 1
    assert b"except for 1 row" in os.read(ours, 4096) and ac.show(B["imsi"])
    [event] = ac.crash().json("events", "--kind", "import_row_skipped")
    assert event["min"] == phone.min and event["detail"].startswith("line 3: milenage needs")


def test_an_interrupt_while_applying_says_that_it_goes_on(idle):
    """A stand-in for acd that never finishes."""
    (idle.folder / "file").write_text(CLEAN)
    with socket.socket(socket.AF_UNIX) as server:
        server.bind(str(idle.folder / "acd.sock"))
        server.listen()
        with idle.spawn_ctl("import", "file",
                            preexec_fn=lambda: signal.signal(signal.SIGINT,
                                                             signal.SIG_DFL)) as acctl:
            with server.accept()[0].makefile("rw") as stream:
                while (request := json.loads(stream.readline()))["command"] != "import-commit":
                    stream.read(request.get("data", 0))
                    print('{"result": {"added": 2}}', file=stream, flush=True)
                acctl.send_signal(signal.SIGINT)
                assert acctl.wait(20) == -signal.SIGINT and "goes on" in acctl.stderr.read()


def disturb(table, chance):
    """One thing that people and programs do to a good file."""
    line = chance.randrange(1, len(table))
    at = chance.randrange(min(len(table[0]), len(table[line])))
    headings = ["", "Column1", "Key", "Value", "OP", "opc_key", "OPc (hex)", "Auth OPC", "Secret",
                "OP/OPc", "operator", "K2", "Ki", "data", "security.opc", "EKI"]

    def put(row, text):
        table[row][at] = text

    chance.choice([
        lambda: put(0, chance.choice(headings)),
        lambda: put(0, chance.choice(headings)),
        lambda: put(0, table[0][at][:-1]),
        lambda: put(line, chance.choice(["", "NULL", "\\N", "#REF!", "-", table[line][at][1:]])),
        lambda: len(table[line]) > 1 and table[line].pop(at),
        lambda: len(table[0]) > 1 and table[0].pop(at),
        lambda: table[line].insert(at, chance.choice(["", "x"])),
        lambda: table[line].__setitem__(0, chance.choice(["#", "# ", "*", "//"]) + table[line][0]),
        lambda: table.insert(line, table[0] + chance.choice([[], ["msisdn"], ["esn", "meid"]])),
        lambda: table.insert(line, table.pop(0)),
        lambda: table.insert(chance.randrange(line), [chance.choice(["IMSI list", "", "# lot 7"])]),
        lambda: len(table) > 2 and table[line - 1].extend(table.pop(line)),
    ])()


def test_a_disturbed_file_never_gives_other_keys_in_silence(ac):
    """acd compares the keys, so with two unchanged rows both cards were read rightly."""
    chance, outcomes = random.Random(int(os.environ.get("ACD_SEED", 17))), set()
    for _ in range(400):
        table = [[str(cell) for cell in row] for row in chance.choice(
            [rows("imsi", "k", "opc"), rows("n", "IMSI", "ICCID", "K", "OPc"),
             rows("op", "k", "imsi")])]
        for _ in range(chance.randint(1, 2)):
            disturb(table, chance)
        if "OP" in table[0] and any("OPc" in row or "opc" in row for row in table[1:]):
            continue  # a heading that says OP over one card's OPc cannot be known for wrong
        separator = chance.choice(",;\t| ")
        text = "".join(separator.join(row) + "\n" for row in table)
        done = feed(ac, text, "--strict", status=None)
        outcomes.add(done.returncode)
        if done.returncode == 0:
            said = totals(ac, CLEAN, "--dry-run")
            assert (said["added"], said["keys_replaced"],
                    ac.json("status")["subscribers"]) == (0, 0, 2), text
            ac.ctl("subscriber", "delete", "--state", "active")
    assert outcomes == {0, 1}


@pytest.mark.skipif("ACD_INPUTS" not in os.environ, reason="ACD_INPUTS names no folder of samples")
@pytest.mark.parametrize("name", """srsran-user-db.csv op-type-column.csv opc-key-heading.csv
    op-in-header.out magma.csv open5gs.jsonl open5gs-mongoexport.csv free5gc.csv pyhss.csv
    cards.xlsx spaces-with-pins.txt two-tables.csv numbered-with-hash.csv""".split())
def test_samples_that_have_the_cards_of_clean_csv(ac, name):
    folder = Path(os.environ["ACD_INPUTS"]) / "more"
    ac.ctl("import", "--strict", folder / name)
    assert ac.json("import", folder / "clean.csv")["unchanged"] == 2
