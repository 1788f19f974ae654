"""The packaged service as an HSS, over SCTP."""

import socket
import struct

import diameter as d
import reference
from service import systemctl
from stp import SCTP, SCTP_SNDINFO

IMSI, K, OPC = "001010000003868", bytes(range(16)), bytes(range(16, 32))
PORT, DIAMETER_PAYLOAD, SCTP_RECVRCVINFO = 3868, 46, 32
SETTINGS = f"""
diameter = {{ host = "hss.test"; realm = "test"; }};
listeners = (
    {{ protocol = "diameter"; transport = "sctp"; address = "127.0.0.1"; port = {PORT}; }} );
peers = (
    {{ name = "mme"; addresses = [ "127.0.0.4" ]; allow = [ "s6a" ]; plmns = [ "001-01" ]; }} );
"""


class Mme(d.Client):
    """It takes one message to a record, with Diameter's payload id, and nothing else."""

    def __init__(self):
        self.host, self.requests = "mme.test", []
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_STREAM, SCTP)
        self.socket.setsockopt(SCTP, SCTP_RECVRCVINFO, 1)
        self.socket.settimeout(20)
        self.socket.bind(("127.0.0.4", 0))
        self.socket.connect(("127.0.0.1", PORT))

    def send(self, data):
        info = struct.pack("HHIII", 0, 0, socket.htonl(DIAMETER_PAYLOAD), 0, 0)
        self.socket.sendmsg([data], [(SCTP, SCTP_SNDINFO, info)])

    def read_frame(self):
        record, ((_, _, info),), flags, _ = self.socket.recvmsg(65536, 256)
        assert flags & socket.MSG_EOR and int.from_bytes(record[1:4], "big") == len(record)
        assert int.from_bytes(info[8:12], "big") == DIAMETER_PAYLOAD
        return record


def test_an_mme_gets_a_vector(ac):
    ac.conf.write_text(ac.conf.read_text().split("listeners = (")[0] + SETTINGS)
    systemctl("restart", "acd")
    ac.load(dict(imsi=IMSI, k=K, opc=OPC))
    mme, functions = Mme(), reference.Milenage(K, OPC)
    with mme.socket:
        assert mme.exchange(d.capabilities(mme.host, d.avp(258, d.S6A))).result == 2001
        vector = mme.air(IMSI)[1413][1414]
    rand, autn = vector[1447], vector[1449]
    res, ck, ik = functions.respond(rand)
    assert reference.Card(functions).sqn_of(rand, autn) > 0
    assert (vector[1448], vector[1450]) == (res, d.kdf(ck, ik, 0x10, d.PLMN, autn[:6]))
    ac.erase()
