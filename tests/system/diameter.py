"""Diameter as an MME, an AAA server or a CSCF speaks it, sharing no code with acd."""

import hmac
import itertools
import struct

from tia41 import Vlr

CX, S6A, SWX, RELAY, TGPP = 16777216, 16777251, 16777265, 0xFFFFFFFF, 10415
CER, DWR, DPR, UAR, SAR, LIR, MAR, RTR = 257, 280, 282, 300, 301, 302, 303, 304
ULR, CLR, AIR, PUR, NOR = 316, 317, 318, 321, 323
USER, SESSION, HOST, RESULT, FAILED, PROXY_INFO, REALM = 1, 263, 264, 268, 279, 284, 296
TO_REALM, TO_HOST, ROUTE_RECORD = 283, 293, 282
GROUPS = {260, 279, 284, 297, 443, 612, 615, 1034, 1400, 1413, 1414, 1415, 1429, 1430, 1431, 1435,
          1500}
PLMN = bytes.fromhex("00f110")


def avp(code, value, flags=0x40):
    """A list is a group."""
    data = (b"".join(value) if isinstance(value, list) else struct.pack("!I", value)
            if isinstance(value, int) else value.encode() if isinstance(value, str) else value)
    vendor = struct.pack("!I", TGPP) if code > 500 else b""
    length = 8 + len(vendor) + len(data)
    flags |= 0x80 if vendor else 0
    return struct.pack("!II", code, flags << 24 | length) + vendor + data + bytes(-length % 4)


class Avps(dict):
    """By code: the first of each, with all of them in `all`."""

    def __init__(self, data):
        self.all = []
        while data:
            code, word = struct.unpack_from("!II", data)
            length = word & 0xFFFFFF
            value = data[12 if word >> 31 else 8:length]
            self.all.append((code, Avps(value) if code in GROUPS else value))
            self.setdefault(*self.all[-1])
            data = data[length + -length % 4:]

    def each(self, code):
        return [value for found, value in self.all if found == code]

    def number(self, code):
        return int.from_bytes(self[code], "big")


class Message(Avps):
    def __init__(self, data):
        super().__init__(data[20:])
        self.octets, self.flags, self.command = data, data[4], int.from_bytes(data[5:8], "big")
        self.application, self.id = struct.unpack_from("!II", data, 8)

    @property
    def result(self):
        """3GPP's own are negative."""
        assert (297 in self) != (RESULT in self)
        return -self[297].number(298) if 297 in self else self.number(RESULT)


def message(command, application, avps, flags=0xC0, id=None, ids=itertools.count(1)):
    body, id = b"".join(avps), next(ids) if id is None else id
    return struct.pack("!5I", 1 << 24 | 20 + len(body), flags << 24 | command, application, id,
                       id) + body


def kdf(ck, ik, function, *parameters):
    joined = b"".join(each + struct.pack("!H", len(each)) for each in parameters)
    return hmac.digest(ck + ik, bytes([function]) + joined, "sha256")


def capabilities(host, *more):
    return message(CER, 0, [avp(HOST, host), avp(REALM, "test"), avp(266, 0), *more], flags=0x80)


class Client(Vlr):
    def __init__(self, ac, host="mme.test", source="127.0.0.4", offers=(S6A, SWX, CX), port=None,
                 **options):
        super().__init__(port or ac.port("diameter"), source, **options)
        self.host, self.requests = host, []
        if offers:
            assert self.exchange(capabilities(host, *(avp(258, a) for a in offers))).result == 2001

    def take_frame(self):
        length = int.from_bytes(self.input[1:4], "big")
        if len(self.input) < max(length, 20):
            raise IndexError
        frame, self.input = self.input[:length], self.input[length:]
        return frame

    def exchange(self, octets):
        self.send(octets)
        while (got := Message(self.read_frame())).flags & 0x80:
            self.requests.append(got)
        return got

    def request(self, command, application, user, *more, host=None, realm="test", **options):
        return message(command, application, [
            avp(SESSION, "a;1;2"), avp(277, 1), avp(HOST, host or self.host), avp(REALM, "test"),
            avp(TO_REALM, realm), *([avp(USER, user)] if user else []), *more], **options)

    def ask(self, *arguments, **options):
        return self.exchange(self.request(*arguments, **options))

    def serve(self, command, result=2001, more=()):
        got = self.requests.pop(0) if self.requests else Message(self.read_frame())
        assert (got.command, got.flags & 0x80) == (command, 0x80)
        avps = [avp(RESULT, result), avp(HOST, self.host), avp(REALM, "test"), *more]
        session = [avp(SESSION, got[SESSION])] if SESSION in got else []
        answer = message(command, got.application, session + avps, flags=got.flags & 0x40)
        self.send(answer[:12] + got.octets[12:20] + answer[20:])
        return got

    def air(self, imsi, *inner, group=1408, plmn=PLMN, **options):
        return self.ask(AIR, S6A, imsi, avp(1407, plmn), avp(group, [*inner] or [avp(1410, 1)]),
                        **options)

    def ulr(self, imsi, flags=0x22, **options):
        return self.ask(ULR, S6A, imsi, avp(1407, PLMN), avp(1405, flags), **options)

    def mar(self, application, user, scheme, *more, resync=None, **options):
        item = [avp(608, scheme)] + ([avp(610, resync)] if resync else [])
        return self.ask(MAR, application, user, avp(612, item), *more, **options)
