"""Runs each fuzz target, from seeds that the system tests' own clients make.

Usage: run.py FUZZER SECONDS [TARGET...]
"""

import io
import json
import os
import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from types import SimpleNamespace

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
import diameter as d  # noqa: E402
import gsup  # noqa: E402
import ss7  # noqa: E402
from operation import card_files, test_import  # noqa: E402
from protocols import test_radius  # noqa: E402
from protocols import test_schemes  # noqa: E402
from protocols.test_ss7 import without_lengths  # noqa: E402
from harness import Ac, Phone  # noqa: E402
from tia41 import M3uaVlr, encode_set, invoke, m3ua, package  # noqa: E402

IMSI, PHONE = test_schemes.IMSI, Phone("2125550123")
EVERYTHING = json.dumps(["cave", "aka", "otasp", "radius", "s6a", "swx", "cx",
                         *test_schemes.SCHEMES])


def query(operation, **parameters):
    return package(0xE2, b"\0\0\0\1", invoke(operation, encode_set(parameters)))


def tcap():
    names = PHONE.names(mscid=0xC01, capabilities=15)
    return [
        query("AUTHREQ", **PHONE.request(SimpleNamespace(mscid=0xC01), access=5)) * 2,
        query("BSCHALL", randbs=1, **names),
        without_lengths(query("BSCHALL", randbs=1, **names)),
        query("ASREPORT", ssd_report=3, challenge_report=3, count_report=3, **names),
        query("AFREPORT", report_type=3, access=3, **names),
        query("REGNOT", qualification=3, system_type=0, **names),
        query("OTASPREQ", action=10, versions=b"\xe0", **names),
        query("AKAREQ", imsi=IMSI, mscid=0xC01, vector_count=2, aka_rand=bytes(16), auts=bytes(14)),
    ]


def schemes():
    user = test_schemes.USER
    messages = {(1, 1): test_schemes.registration()[0], (2, 1): bytes(116),
                (4, 1): user + bytes(394),
                (3, 1): user + bytes(82), (3, 2): user + bytes(98), (3, 3): user + bytes(47)}
    return [query("SCHEMEREQ", mscid=0xC05, scheme=scheme, step=step, message=message)
            for (scheme, step), message in messages.items()]


def inside_m3ua():
    sent = []
    vlr = SimpleNamespace(send=sent.append, OURS=M3uaVlr.OURS, THEIRS=M3uaVlr.THEIRS)
    for message in tcap():
        M3uaVlr.send_package(vlr, message)
    return [m3ua(0x0301) + m3ua(0x0401) + message + m3ua(0x0303, (9, b"beat")) for message in sent]


def sccp_messages():
    ends, query = (ss7.address(ss7.AC, 10), bytes.fromhex("89070312525501")), tcap()[1]
    test = ss7.sccp(ss7.UDT, ss7.address(ss7.AC, 1), ss7.address("9-9-9", 1), b"\3\x0a\4\2\1\0")
    return [ss7.segments(*ends, query, 20), [test, ss7.sccp(ss7.UDTS, *ends, query)],
            [ss7.sccp(ss7.XUDT, *ends, without_lengths(query))]]


def through_an_stp():
    label = ss7.point_code("3-1-1") + ss7.point_code(ss7.AC) + b"\3\2\0\5"
    states = b"".join(m3ua(kind, (ss7.AFFECTED, b"\x08\3\1\0")) for kind in range(0x201, 0x207))
    return [m3ua(ss7.UP) + m3ua(ss7.ACTIVE) + states
            + b"".join(m3ua(ss7.DATA, (ss7.PAYLOAD, label + message)) for message in messages)
            for messages in sccp_messages()]


def inside_ipa():
    client, name = SimpleNamespace(domain=gsup.CS), gsup.ipa(0xFE, b"\5\0\5\0msc\0")
    more = {gsup.RAND: bytes(16), gsup.AUTS: bytes(14)}
    return [name + gsup.Client.message(client, kind, IMSI, values)
            for kind in (4, 8, 11, 12, 18, 0x24, 0x30) for values in ({}, more, {0x60: b"far\0"})]


def diameter():
    client, avp, plmn = SimpleNamespace(host="mme.test"), d.avp, d.avp(1407, d.PLMN)
    public, private = avp(601, f"sip:{IMSI}@ims.test"), IMSI + "@ims.test"
    requests = [
        (d.AIR, d.S6A, IMSI, plmn, avp(1408, [avp(1411, bytes(30))]), avp(1409, [avp(1410, 2)])),
        (d.ULR, d.S6A, IMSI, plmn, avp(1405, 2), avp(284, [avp(280, "relay")])),
        (d.PUR, d.S6A, IMSI), (d.SAR, d.SWX, IMSI, avp(614, 1)),
        (d.MAR, d.SWX, IMSI, avp(612, [avp(608, "EAP-AKA'")]), avp(1504, "HRPD")),
        (d.MAR, d.CX, private, public, avp(612, [avp(608, "unknown")]), avp(602, "sip:s")),
        (d.SAR, d.CX, private, public, avp(602, "sip:s"), avp(614, 1)),
        (d.UAR, d.CX, private, public), (d.LIR, d.CX, None, public)]
    hello = d.capabilities(client.host, avp(258, d.S6A))
    return [hello + d.Client.request(client, *request) for request in requests]


def radius():
    vendor = [b"\x3c\6\0\0\0\1", b"\x39\6\0\0\1\0", b"\x3d\x08\2\6abcd",
              b"\x3d\6abcd", b"\x3d\x09abcdefg"]
    extras = [test_radius.attribute(26, b"\0\0\x15\x9f" + value) for value in vendor]
    extras += [test_radius.attribute(6, b"\0\0\0\x11"), test_radius.attribute(33, b"state"),
               test_radius.attribute(32, b"nas") + test_radius.attribute(60, bytes(16))]
    return [test_radius.request(more=extra, signed_with=secret)
            for extra in extras for secret in (None, test_radius.SHARED)]


def control():
    requests = [dict(command=name, id=IMSI, peer="east", seconds=5) for name in (
        "status", "show", "list", "explain", "bar", "unbar", "events", "trace", "audit-keys",
        "stock", "reset-sqn")]
    requests += [dict(command="search", mdn="1", prefix="0", state="active", fields=["min"]),
                 dict(command="search", csv=True, limit=1, after=0)]
    requests += [dict(command="set", id=IMSI, cells=dict(mdn="1", schemes="ecc", sqn="20")),
                 dict(command="check", id=IMSI, rand="00" * 16, res="00" * 8),
                 dict(command="dispute", evidence=dict(held_by="vlr", registration="00" * 16,
                                                       claims=[]))]
    lines = [json.dumps(request) + "\n" for request in requests]
    rows = json.dumps(dict(command="import-rows", rows="imsi\tk\n2\t001019\t" + "11" * 16 + "\n"))
    batch = "".join(json.dumps(dict(command="batch-" + step, action="bar", prefix="0")) + "\n"
                    for step in ("begin", "select", "totals", "commit"))
    return [*lines, batch, f'{{"command":"import-begin"}}\n{rows}\n{{"command":"import-commit"}}\n']


def workbook():
    with zipfile.ZipFile(io.BytesIO(card_files.FILES["workbook"][2])) as archive:
        sheet = archive.read("xl/worksheets/sheet1.xml")
    return [b"<sst/>\0" + sheet,
            b"<sst><si><t>imsi</t></si></sst>\0<row><c r='A1' t='s'><v>0</v></c></row>",
            b"<sst/>\0<row><c><f>1</f><v>1E3</v></c><c t='inlineStr'><t>k</t></c></row>"]


def web():
    fields = dict(min=PHONE.min, count=1, barred=True, mdn=None, schemes=["chain", "ecc"])
    return ["/v1/subscribers?prefix=a%40+b&limit=5&after=1", "/v1/subscribers/a%2Fb@c/explain",
            "/v1/events?only_fraud=true&since=24h&until=2026-01-31T12:00:00Z",
            "/v1/subscribers/1\0" + json.dumps(fields), '/v1/subscribers/1/bar\0{"reason": "r"}']


SEEDS = dict(
    tcap=tcap, schemes=schemes, m3ua=inside_m3ua, gsup=inside_ipa, radius=radius, control=control,
    stp=through_an_stp, sccp=lambda: sum(sccp_messages(), []), diameter=diameter,
    hostapd=lambda: [f"AKA-REQ-AUTH {IMSI}", f"SIM-REQ-AUTH {IMSI} 3",
                     f"AKA-AUTS {IMSI} {'00' * 14} {'00' * 16}"],
    configuration=lambda: ['a = { b = [1, 0x2L]; c = 1.5e3; } # d\n/* e */ f = "g\\"";\u00a0',
                           '@include "acd.conf"\n@include "fuzzed.conf"\n'],
    record=lambda: [b"\1\1\0\2\4abcd\5\3a@b\x12\x08abcdefgh\xbe\1x\0\xc0\1\1\xc2\4abcd\xf0\0"],
    **{"import": lambda: [test_import.text_of(test_import.CAVE), test_import.AKA,
                          test_import.vendor_file(), test_import.AKA.encode("utf-16"),
                          f"{IMSI} {'11' * 16} {'22' * 16} 8000 000000000000\n",
                          *(file for name, _,
                            file in card_files.FILES.values() if "JSON" not in name)]},
    json=lambda: [file for name, _, file in card_files.FILES.values() if "JSON" in name],
    users=lambda: [card_files.USERS], workbook=workbook, web=web,
)


def prepare(folder):
    """A store with one subscriber of every kind, and a configuration with no listener."""
    ac = Ac(folder).start()
    ac.phone(imsi=IMSI, k=test_schemes.K, nai=test_radius.NAI, chap_secret=test_radius.SECRET,
             mn_ha_key="key", schemes=" ".join(test_schemes.SCHEMES))
    ac.ctl("otasp", "open", IMSI, "--for", "1d")
    ac.ctl("akdp", "peer", "east", "knet")
    ac.ctl("ecc", "activate", IMSI, "code")
    ac.stop()
    (folder / "secret").write_bytes(test_radius.SHARED)
    ac.conf.write_text(f"""
        store = {{ {ac.store} }}; control = {{ socket = "acd.sock"; }}; listeners = ();
        diameter = {{ host = "hss.test"; realm = "test"; }};
        peers = ( {{ name = "east"; mscids = ["12-1", "12-5"]; allow = {EVERYTHING};
          plmns = ["001-01"]; share_ssd = true; home_agent = true; security_gateway = true;
          radius_secret_file = "secret"; require_message_authenticator = false; }} );""")
    return ac.conf


def fuzz(fuzzer, name, seconds):
    with tempfile.TemporaryDirectory(prefix="acd-") as temporary:
        (corpus := Path(temporary) / "corpus").mkdir()
        for n, seed in enumerate(SEEDS[name]()):
            (corpus / str(n)).write_bytes(seed if isinstance(seed, bytes) else seed.encode())
        done = subprocess.run(
            [fuzzer, corpus, "-seed=1", f"-max_total_time={seconds}", "-max_len=4096",
             "-timeout=20", "-close_fd_mask=2", f"-artifact_prefix={fuzzer}-{name}-"],
            env=os.environ | dict(ACD_FUZZ=name, ACD_CONFIG=str(prepare(Path(temporary)))),
            stderr=subprocess.PIPE, text=True, errors="replace")
    summary = re.search(r"#(\d+)\s+DONE\s+cov: (\d+)", done.stderr)
    if done.returncode != 0 or not summary:
        sys.exit(f"{done.stderr[-6000:]}\n{name} failed")
    print(f"{name}: {summary[1]} inputs, {summary[2]} edges", flush=True)


if __name__ == "__main__":
    for target in sys.argv[3:] or SEEDS:
        fuzz(sys.argv[1], target, sys.argv[2])
