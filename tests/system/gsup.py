"""GSUP over IPA as an MSC or SGSN speaks it, sharing no code with acd."""

from tia41 import Vlr, bcd

PS, CS = 1, 2
UPDATE_LOCATION, SEND_AUTH_INFO, AUTH_FAIL, PURGE, INSERT, CANCEL = 4, 8, 11, 12, 16, 28
CAUSE, TUPLE, CANCEL_TYPE, RAND, AUTN, AUTS, DOMAIN, WANTED = 2, 3, 6, 0x20, 0x25, 0x26, 0x28, 0x52


def ipa(stream, body):
    return len(body).to_bytes(2, "big") + bytes([stream]) + body


def elements(data):
    while data:
        yield data[0], data[2:2 + data[1]]
        data = data[2 + data[1]:]


class Client(Vlr):
    def __init__(self, ac, name="msc", source="127.0.0.1", domain=CS):
        super().__init__(ac.port("gsup"), source)
        self.domain = domain
        assert self.read_frame()[2:4] == b"\xfe\x04"
        serial = b"\0" + name.encode() + b"\0"
        self.send(ipa(0xFE, b"\5" + len(serial).to_bytes(2, "big") + serial))
        assert self.read_frame() == ipa(0xFE, b"\6")

    def take_frame(self):
        length = 3 + int.from_bytes(self.input[:2], "big")
        if len(self.input) < length:
            raise IndexError
        frame, self.input = self.input[:length], self.input[length:]
        return frame

    def message(self, kind, imsi, more=None):
        values = {1: bcd(imsi), DOMAIN: bytes([self.domain])} | (more or {})
        body = b"".join(bytes([tag, len(v)]) + v for tag, v in values.items())
        return ipa(0xEE, bytes([5, kind]) + body)

    def read(self):
        """A message's type, its elements, and its vectors."""
        body = self.read_frame()[4:]
        found = list(elements(body[1:]))
        return body[0], dict(found), [dict(elements(v)) for tag, v in found if tag == TUPLE]

    def ask(self, kind, imsi, more=None):
        self.send(self.message(kind, imsi, more))
        return self.read()

    def vectors(self, imsi, more=None):
        kind, _, vectors = self.ask(SEND_AUTH_INFO, imsi, more)
        assert kind == SEND_AUTH_INFO + 2
        return [(vector[RAND], vector[AUTN]) for vector in vectors]

    def cause(self, kind, imsi, more=None):
        answer, values, vectors = self.ask(kind, imsi, more)
        assert answer == kind + 1 and not vectors
        return values[CAUSE][0]

    def attach(self, imsi):
        kind, inserted, _ = self.ask(UPDATE_LOCATION, imsi)
        assert kind == INSERT and self.ask(INSERT + 2, imsi)[0] == UPDATE_LOCATION + 2
        return inserted
