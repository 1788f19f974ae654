"""TIA-41 over TCP as a VLR speaks it, sharing no code with acd."""

import itertools
import socket
from dataclasses import dataclass, field

OPERATIONS = dict(
    QUALREQ=6, REGNOT=13, REGCANC=14, LOCREQ=15, MSINACT=22, AUTHDIR=27, AUTHREQ=28, BSCHALL=29,
    AFREPORT=30, COUNTREQ=31, BULKDEREG=34, ASREPORT=40, OTASPREQ=56, AKAREQ=224, AKAREPORT=225,
    SCHEMEREQ=226,
)

# Each parameter's tag, and its length if it is a number.
PARAMETERS = dict(
    digits=(4, None), min=(8, None), esn=(9, 4), authorization_denied=(13, 1), period=(14, 2),
    qualification=(17, 1), mscid=(21, 3), system_type=(22, 1), origination=(23, 1),
    termination=(24, 1), faulty=(26, None), access=(34, 1), authr=(35, 3), authbs=(36, 3),
    authu=(37, 3), count=(38, 1), rand=(40, 4), randbs=(41, 4), randssd=(42, None), randu=(43, 3),
    report_type=(44, 1), smekey=(45, None), ssd=(46, None), capabilities=(49, 1), deny=(50, 1),
    update_count=(51, 1), not_shared=(52, 1), plcm=(67, 6), auth_capability=(78, 1),
    count_expected=(79, 1), cancellation_type=(85, 1), mdn=(93, None), randc=(99, 1),
    sender=(103, None), challenge_report=(124, 1), action=(128, 1), count_report=(138, 1),
    ssd_report=(156, 1), auth_data=(161, 3), versions=(181, None), bskey=(183, None),
    mskey=(185, None), modulus=(186, None), otasp_result=(189, 1), primitive=(190, None),
    imsi=(242, None), meid=(390, 7), vector_count=(16256, 1), aka_rand=(16257, None),
    auts=(16258, None), vectors=(16259, None), aka_report=(16266, 1), scheme=(16267, 1),
    step=(16268, 1), message=(16269, None), data_key=(215, None),
)

FLASH, REGISTRATION, ORIGINATION, PAGE_RESPONSE, NO_ACCESS, POWER_DOWN, OTASP = 2, 3, 4, 5, 6, 7, 9
NOT_ATTEMPTED, NO_RESPONSE, SUCCESS, FAILED = 1, 2, 3, 4


def tlv(tag, content=b""):
    size = len(content)
    length = bytes([size]) if size < 128 else b"\x82" + size.to_bytes(2, "big")
    return (bytes([tag]) if isinstance(tag, int) else tag) + length + content


def context_tag(n):
    if n < 31:
        return bytes([0x80 + n])
    return bytes([0x9F, n]) if n < 128 else bytes([0x9F, 0x80 + n // 128, n % 128])


def split(data):
    """The first element's tag number, its first octet, its content, and what follows it."""
    at, number = 1, data[0] & 31
    if number == 31:
        number = 0
        while True:
            number, at = number << 7 | data[at] & 127, at + 1
            if data[at - 1] < 128:
                break
    length, at = data[at], at + 1
    if length > 127:
        length, at = int.from_bytes(data[at:at + length - 128], "big"), at + length - 128
    if len(data) < at + length:
        raise IndexError
    return number, data[0], data[at:at + length], data[at + length:]


def elements(data):
    while data:
        number, first, content, data = split(data)
        yield number, first, content


def bcd(digits, filler="f"):
    digits += filler * (len(digits) % 2)
    return bytes.fromhex("".join(b + a for a, b in zip(digits[::2], digits[1::2])))


def encode_parameter(name, value):
    tag, length = PARAMETERS[name]
    if isinstance(value, int):
        value = value.to_bytes(length, "big")
    elif name == "digits" and isinstance(value, str):
        value = bytes([1, 0, 0x21, len(value)]) + bcd(value.replace("*", "b"), "0")
    elif isinstance(value, str):
        value = bcd(value)
    return tlv(context_tag(tag), value)


def encode_set(parameters):
    return b"".join(encode_parameter(k, v) for k, v in parameters.items() if v is not None)


def decode_set(data):
    names = {tag: (name, length) for name, (tag, length) in PARAMETERS.items()}
    found = {}
    for number, _, content in elements(data):
        name, length = names.get(number, (number, None))
        found[name] = int.from_bytes(content, "big") if length else content
    return found


def invoke(operation, content, invoke_id=1):
    code = bytes([9, OPERATIONS.get(operation, operation)])
    return tlv(0xE9, tlv(0xCF, bytes([invoke_id])) + tlv(0xD1, code) + tlv(0xF2, content))


def package(kind, transaction, components):
    return tlv(kind, tlv(0xC7, transaction) + tlv(0xE8, components))


@dataclass
class Component:
    kind: int
    id: bytes = b""
    code: int = 0
    values: dict = field(default_factory=dict)


class Package:
    def __init__(self, raw):
        self.raw, self.components, self.cause = raw, [], None
        _, self.kind, content, _ = split(raw)
        parts = {first: value for _, first, value in elements(content)}
        self.transaction = parts[0xC7]
        self.cause = parts.get(0xD7, [None])[0]
        for _, kind, body in elements(parts.get(0xE8, b"")):
            parts = {first: value for _, first, value in elements(body)}
            code = parts.get(0xD1) or parts.get(0xD4) or parts.get(0xD5) or b""
            values = decode_set(parts.get(0xF2, b""))
            self.components.append(Component(kind, parts[0xCF], int.from_bytes(code, "big"),
                                             values))

    @property
    def outcome(self):
        """A result's parameters, or else ("error", code), ("reject", problem), ("abort", cause)."""
        if self.kind == 0xF6:
            return "abort", self.cause
        (only,) = self.components
        return {0xEB: ("error", only.code), 0xEC: ("reject", only.code)}.get(only.kind, only.values)


class Vlr:
    """One connection. What acd invokes meanwhile is kept until a test asks for it."""

    transactions = itertools.count(1)

    def __init__(self, port, source, mscid=0x000C01, host="127.0.0.1", wrap=None):
        self.socket = socket.create_connection((host, port), 20, (source, 0))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if wrap:
            self.socket = wrap(self.socket)
        self.mscid, self.input, self.invokes, self.log = mscid, b"", [], []

    def send(self, data):
        self.log.append(data)
        self.socket.sendall(data)

    def take_frame(self):
        *_, rest = split(self.input)
        frame, self.input = self.input[:len(self.input) - len(rest)], rest
        return frame

    def read_frame(self):
        while True:
            try:
                self.log.append(self.take_frame())
                return self.log[-1]
            except IndexError:
                more = self.socket.recv(65536)
                if not more:
                    raise ConnectionResetError("acd closed the connection") from None
                self.input += more

    def read(self):
        return Package(self.read_frame())

    def send_package(self, data):
        self.send(data)

    def answer(self):
        while (got := self.read()).kind == 0xE2:
            self.invokes.append(got)
        return got

    def query(self, operation, **parameters):
        transaction = next(self.transactions).to_bytes(4, "big")
        return package(0xE2, transaction, invoke(operation, encode_set(parameters)))

    def call(self, operation, **parameters):
        self.send_package(self.query(operation, **parameters))
        return self.answer().outcome

    def expect(self, operation):
        """The next invoke of this operation from acd."""
        while True:
            for got in self.invokes:
                if got.components[0].code == 0x900 + OPERATIONS[operation]:
                    self.invokes.remove(got)
                    return got
            self.invokes.append(self.read())

    def reply(self, to, **result):
        body = tlv(0xCF, to.components[0].id) + tlv(0xF2, encode_set(result))
        self.send_package(package(0xE4, to.transaction, tlv(0xEA, body)))

    def serve(self, operation, **result):
        got = self.expect(operation)
        self.reply(got, **result)
        return got.outcome

    def is_quiet(self, seconds=0.35):
        self.socket.settimeout(seconds)
        try:
            self.invokes.append(self.read())
        except TimeoutError:
            pass
        self.socket.settimeout(20)
        return not self.invokes

    def is_closed(self):
        try:
            while self.socket.recv(65536):
                pass
        except TimeoutError:
            return False
        except OSError:
            pass
        return True


def m3ua(kind, *parameters):
    body = b"".join(
        tag.to_bytes(2, "big") + (4 + len(v)).to_bytes(2, "big") + v + bytes(-len(v) % 4)
        for tag, v in parameters
    )
    return b"\x01\x00" + kind.to_bytes(2, "big") + (8 + len(body)).to_bytes(4, "big") + body


class M3uaVlr(Vlr):
    """The VLR is point code 1-2-3 with subsystem 7, and calls 1-2-4 with subsystem 6."""

    OURS, THEIRS = bytes.fromhex("05c307030201"), bytes.fromhex("05c306040201")

    def take_frame(self):
        length = int.from_bytes(self.input[4:8], "big")
        if len(self.input) < max(length, 8):
            raise IndexError
        frame, self.input = self.input[:length], self.input[length:]
        return frame

    def exchange(self, message):
        self.send(message)
        return self.read_frame()

    def activate(self):
        assert self.exchange(m3ua(0x0301)) == m3ua(0x0304)
        assert self.exchange(m3ua(0x0401)) == m3ua(0x0403)
        assert self.read_frame() == m3ua(0x0001, (0x0D, bytes.fromhex("00010003")))
        return self

    def send_package(self, data):
        udt = b"\x09\x00\x03\x08\x0d" + self.THEIRS + self.OURS + bytes([len(data)]) + data
        self.send(m3ua(0x0101, (0x0210, bytes.fromhex("000102030001020403020005") + udt)))

    def read(self):
        frame = self.read_frame()
        assert frame[12:24].hex() == "000102040001020303020005"
        assert frame[29:41] == self.OURS + self.THEIRS
        return Package(frame[42:42 + frame[41]])
