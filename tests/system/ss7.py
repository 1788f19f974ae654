"""An STP and the VLRs behind it, as RFC 4666 and T1.112 describe them. No code is acd's."""

import collections
import itertools
import socket

from reference import number
from tia41 import Package, Vlr, m3ua

ERROR, NOTIFY, DATA = 0x0000, 0x0001, 0x0101
DUNA, DAVA, DAUD, SCON = range(0x0201, 0x0205)
UP, DOWN, BEAT, UP_ACK, DOWN_ACK, BEAT_ACK = range(0x0301, 0x0307)
ACTIVE, INACTIVE, ACTIVE_ACK, INACTIVE_ACK = range(0x0401, 0x0405)
CONTEXT, MODE, CODE, STATUS, AFFECTED, PAYLOAD = 0x06, 0x0B, 0x0C, 0x0D, 0x12, 0x210
UDT, UDTS, XUDT = 0x09, 0x0A, 0x11

AC = "1-2-4"


def word(value):
    return value.to_bytes(4, "big")


def point_code(text):
    return bytes([0, *map(int, text.split("-"))])


def address(text, subsystem):
    return bytes([0xC3, subsystem]) + point_code(text)[:0:-1]


def sccp(kind, called, calling, data, options=b"", second=0):
    head = bytes([kind, second] + [15] * (kind >= XUDT))
    parts = [bytes([len(part)]) + part for part in (called, calling, data)]
    count = 3 + (kind >= XUDT)
    pointers = [count - n + len(b"".join(parts[:n])) for n in range(count)]
    if kind >= XUDT and not options:
        pointers[3] = 0
    return head + bytes(pointers) + b"".join(parts) + options


def segments(called, calling, data, size, references=itertools.count(1)):
    reference, pieces = word(next(references))[1:], range(0, len(data), size)
    return [sccp(XUDT, called, calling, data[at:at + size], second=1, options=bytes(
        [0x10, 4, (at == 0) << 7 | len(pieces) - 1 - n]) + reference + b"\0")
        for n, at in enumerate(pieces)]


def parse(frame):
    parameters, rest = {}, frame[8:]
    while rest:
        length = number(rest[2:4])
        parameters[number(rest[:2])], rest = rest[4:length], rest[length + -length % 4:]
    return number(frame[2:4]), parameters


class Association:
    """The STP's end. It sorts what acd sends by point code."""

    def __init__(self, stream, context=None):
        self.socket, self.context, self.input, self.log = stream, context, b"", []
        self.packages = collections.defaultdict(collections.deque)
        self.management, self.partial = collections.deque(), b""
        stream.settimeout(20)
        stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    @classmethod
    def to(cls, port, source):
        self = cls(socket.create_connection(("127.0.0.1", port), 20, (source, 0)))
        self.send(UP)
        assert self.read()[0] == UP_ACK
        self.send(ACTIVE)
        while self.read() != (NOTIFY, {STATUS: word(0x10003)}):
            pass
        return self

    @classmethod
    def accepted(cls, listener, context):
        self = cls(listener.accept()[0], context)
        assert self.read() == (UP, {})
        self.send(UP_ACK)
        self.activate()
        return self

    def activate(self):
        assert self.read() == (ACTIVE, {MODE: word(2), CONTEXT: word(self.context)})
        self.send(ACTIVE_ACK, (CONTEXT, word(self.context)))
        self.settle()

    def send(self, kind, *parameters):
        self.log.append(m3ua(kind, *parameters))
        self.socket.sendall(self.log[-1])

    def send_sccp(self, origin, message):
        context = [] if self.context is None else [(CONTEXT, word(self.context))]
        self.send(DATA, *context,
                  (PAYLOAD, point_code(origin) + point_code(AC) + b"\3\2\0\5" + message))

    def pump(self):
        while len(self.input) < max(8, length := number(self.input[4:8])):
            if not (more := self.socket.recv(65536)):
                raise ConnectionResetError("acd closed the association")
            self.input += more
        self.log.append(self.input[:length])
        kind, parameters = parse(self.log[-1])
        self.input = self.input[length:]
        if kind == DATA:
            assert parameters.get(CONTEXT) == (self.context and word(self.context))
            self.deliver(parameters[PAYLOAD])
        elif kind == BEAT:
            self.send(BEAT_ACK)
        else:
            self.management.append((kind, parameters))

    def deliver(self, payload):
        message = payload[12:]
        assert payload[:4] == point_code(AC) and len(message) <= 268
        at = 2 + (message[0] == XUDT)
        called, _, data = (message[n + message[n] + 1:][:message[n + message[n]]]
                           for n in range(at, at + 3))
        self.partial += data
        if message[0] == UDT or message[6 + message[6] + 2] & 15 == 0:
            self.packages[payload[4:8], called].append(self.partial)
            self.partial = b""

    def read(self):
        """The next message that is not DATA."""
        while not self.management:
            self.pump()
        return self.management.popleft()

    def settle(self):
        """Until acd has acted on all that was sent."""
        self.send(BEAT)
        assert self.read() == (BEAT_ACK, {})


class Behind(Vlr):
    """A VLR that is reached through whichever association is `via` at the time."""

    def __init__(self, via, code, mscid, own_address=None, segment_size=None):
        self.via, self.code, self.mscid, self.invokes = via, code, mscid, []
        self.address, self.segment_size = own_address or address(code, 7), segment_size

    @property
    def socket(self):
        return self.via.socket

    def send(self, data):
        ends = address(AC, 10), self.address
        for message in (segments(*ends, data, self.segment_size) if self.segment_size
                        else [sccp(UDT, *ends, data)]):
            self.via.send_sccp(self.code, message)

    def read(self):
        while not (waiting := self.via.packages[point_code(self.code), self.address]):
            self.via.pump()
        return Package(waiting.popleft())
