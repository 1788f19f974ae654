"""Two cards, in the shapes that other AuCs and card vendors write."""

import io
import json

import openpyxl

import reference

OP = bytes.fromhex("cdc202d5123e20f62b6d676ac72cb318")
SQN = 1635
CARDS = [
    dict(n=n, imsi=f"00101000000020{n}", iccid=f"898821100000000020{n}", k=k.hex(), op=OP.hex(),
         opc=reference.xor(reference.aes(k, OP), OP).hex())
    for n, k in enumerate([bytes.fromhex("465b5ce8b199b49faa5f0a2ee238a6bc"),
                           bytes.fromhex("0396eb317b6d1c36f19c1c84cd6ffd16")], 1)
]


def lines(head, row, tail=""):
    return head + "".join(row.format(**card) + "\n" for card in CARDS) + tail


def open5gs(card):
    return {"_id": {"$oid": "65" * 12}, "imsi": card["imsi"], "msisdn": [f"4915550{card['n']}"],
            "security": dict(k=" ".join(card["k"][at:at + 8] for at in range(0, 32, 8)), op=None,
                             opc=card["opc"], amf="8000", rand="7" * 32,
                             sqn={"$numberLong": str(SQN)}),
            "slice": [dict(sst=1, session=[dict(name='a "}" b')])], "subscriber_status": 0}


def free5gc(card):
    return dict(ueId="imsi-" + card["imsi"], sequenceNumber=f"{SQN:012x}",
                permanentKey=dict(permanentKeyValue=card["k"], encryptionKey=0),
                opc=dict(opcValue=card["opc"], encryptionKey=0),
                milenage=dict(op=dict(opValue="", encryptionKey=0)))


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for n, rows in enumerate(sheets):
        sheet = book.create_sheet() if n else book.active
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def rows(*names, cards=CARDS):
    return [list(names)] + [[card[name.lower()] for name in names] for card in cards]


CLEAN = lines("imsi,k,opc\n", "{imsi},{k},{opc}")
RULE = "+------+---+-----+-----+\n"
VENDOR = "*HEADER\nQuantity : 2\n%s*\nvar_In:\nIMSI: 001010000000201\nvar_Out: ICCID/IMSI/KI\n"
KI_ONLY = lines(VENDOR % "", "{iccid}F {imsi} {k}")
USERS = ('# lab\nu1@lab.example Cleartext-Password := " one\\"s "\n\tReply-Message = "hello"\n\n'
         '"u2@lab.example"\tAuth-Type := Reject, Cleartext-Password := NULL\n')

# Each has its format's name, the SQN that it gives, and the file.
FILES = {
    "srsRAN": ("srsRAN", SQN, "# Name,Auth,IMSI,Key,OP_Type,OP/OPc,AMF,SQN,QCI,IP_alloc\n"
               + "ue1,mil,{imsi},{k},opc,{opc},8000,000000000663,7,dynamic\n".format(**CARDS[0])
               + "ue2,mil,{imsi},{k},op,{op},8000,000000000663,7,dynamic\n".format(**CARDS[1])),
    "op type": ("delimited text", 0, lines("imsi,k,op,opType\n", "{imsi},{k},{opc},OPC")),
    "opc key": ("delimited text", 0, lines("IMSI,Ki,OPc Key\n", "{imsi},{k},{opc}")),
    "op in a header": ("card vendor's output", 0, lines(
        VENDOR % f"Algorithm : 3G Milenage\nOP : {OP.hex()}\n", "{iccid}F {imsi} {k}")),
    "op in a title": ("delimited text", 0, lines(f"# OP = {OP.hex()}\nimsi,ki\n", "{imsi},{k}")),
    "Magma": ("Magma (delimited text)", 0, lines(
        '"Name","IMSI","Auth Key","Auth OPC","Service"\n',
        '"x","IMSI{imsi}","{k}","{opc}",ACTIVE')),
    "Open5GS lines": ("Open5GS (JSON)", SQN, "".join(json.dumps(open5gs(c)) + "\n" for c in CARDS)),
    "Open5GS array": ("Open5GS (JSON)", SQN, json.dumps([open5gs(card) for card in CARDS])),
    "Open5GS pretty": ("Open5GS (JSON)", SQN, json.dumps(list(map(open5gs, CARDS)), indent=1)),
    "Open5GS CSV": ("Open5GS (delimited text)", SQN, lines(
        "imsi,security.k,security.opc,security.sqn,msisdn\n", '{imsi},{k},{opc},1635,"[""77""]"')),
    "free5GC CSV": ("free5GC (delimited text)", SQN, lines(
        "ueId,encPermanentKey,encOpcKey,sequenceNumber\n", "imsi-{imsi},{k},{opc},000000000663")),
    "free5GC JSON": ("free5GC (JSON)", SQN, json.dumps(list(map(free5gc, CARDS)))),
    "PyHSS": ("PyHSS (delimited text)", SQN, lines(
        "auc_id,ki,opc,sqn,imsi,algo,kid\n", "{n},{k},{opc},1635,{imsi},3,{op}")),
    "PyHSS without algo": ("PyHSS (delimited text)", SQN, lines(
        "auc_id,ki,opc,sqn,imsi\n", "{n},{k},{opc},1635,{imsi}")),
    "psql": ("psql or mysql table", SQN, lines(
        " imsi | k | opc | sqn\n------+---+-----+----\n", " {imsi} | \\x{k} | {opc} | 1635",
        "(2 rows)\n\n")),
    "mysql": ("psql or mysql table", SQN, lines(
        f"mysql> select imsi, k, opc, sqn from users;\n{RULE}| imsi | k | opc | sqn |\n{RULE}",
        "| {imsi} | 0x{k} | {opc} | 00000000000000001635 |", RULE + "2 rows in set (0.00 sec)\n")),
    "spaces": ("delimited text", 0, lines(
        "PIN1 PUK1 ADM Lot Box Reel IMSI KI OPC\n",
        "1234 11112222 3131313132323232 1 2 3 {imsi} {k} {opc}")),
    "two tables": ("delimited text", 0, "imsi,ki,opc\n{imsi},{k},{opc}\n".format(**CARDS[0])
                   + "opc,ki,imsi,msisdn\n{opc},{k},{imsi},77\n".format(**CARDS[1])),
    "numbered": ("delimited text", 0, lines("Card,IMSI,Ki,OPc\n", "#{n},{imsi},{k},{opc}")),
    "workbook": ("workbook", 0, workbook([["Lot 7"], [], *rows("IMSI", "ICCID", "K", "OPc")])),
    "two sheets": ("workbook", 0, workbook(rows("IMSI", "K", "OPc", cards=CARDS[:1]), [["Read me"]],
                                           rows("OPc", "IMSI", "K", cards=CARDS[1:]))),
}
