"""Debian's osmo-stp, and VLRs that reach acd through it over SCTP."""

import select
import socket
import struct
import subprocess

from harness import wait_for
from tia41 import Package, Vlr, m3ua

SCTP, SCTP_NODELAY, SCTP_SNDINFO, M3UA_PAYLOAD = 132, 3, 2, 3
ASP_UP, ASP_UP_ACK, ASP_ACTIVE, ASP_ACTIVE_ACK, DATA = 0x0301, 0x0304, 0x0401, 0x0403, 0x0101
ROUTING_CONTEXT, PROTOCOL_DATA = 0x0006, 0x0210

# Each node is point code 1-2-N, with routing context N, at 127.0.1.N.
AC, EAST, WEST = 4, 11, 12
PORT = 2905


class Stp:
    """It listens at 127.0.0.N. Each of its ASPs has port 3000 + N."""

    def __init__(self, number, folder, connects_to_ac=False):
        self.address, self.asp_port = f"127.0.0.{number}", 3000 + number
        self.file, self.log = folder / f"stp{number}.cfg", folder / f"stp{number}.log"
        lines = ["log stderr", " logging color 0", " logging level set-all info",
                 "line vty", f" bind {self.address}", "cs7 instance 0",
                 " point-code format 8 8 8", " network-indicator national"]
        for node in AC, EAST, WEST:
            connects = node == AC and connects_to_ac
            ports = f"{PORT} {self.asp_port}" if connects else f"{self.asp_port} {PORT}"
            lines += [f" asp asp{node} {ports} m3ua", f"  local-ip {self.address}",
                      f"  remote-ip 127.0.1.{node}", f"  role {'asp' if connects else 'sg'}",
                      f"  sctp-role {'client' if connects else 'server'}",
                      f" as as{node} m3ua", f"  asp asp{node}", f"  routing-key {node} 1.2.{node}"]
        lines += [" route-table system"]
        lines += [f"  update route 1.2.{n} 255.255.255 linkset as{n}" for n in (AC, EAST, WEST)]
        lines += [f" listen m3ua {PORT}", f"  local-ip {self.address}",
                  "  accept-asp-connections pre-configured"]
        self.file.write_text("\n".join(lines) + "\n")

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(["osmo-stp", "-c", self.file], stderr=log, stdout=log)
        wait_for(self.is_listening)
        return self

    def is_listening(self):
        assert self.process.poll() is None, self.log.read_text()
        listed = subprocess.check_output(["ss", "--sctp", "--listening", "--numeric"], text=True)
        return f"{self.address}:{PORT}" in listed

    def kill(self):
        self.process.kill()
        self.process.wait()

    def association(self):
        """For acd's configuration."""
        return (f'{{ peer = "stp"; transport = "sctp"; address = "{self.address}"; port = {PORT};'
                f'routing_context = {AC}; local_address = "127.0.1.{AC}";'
                f'local_port = {self.asp_port}; }}')


def send(link, message, stream=0):
    info = struct.pack("HHIII", stream, 0, socket.htonl(M3UA_PAYLOAD), 0, 0)
    link.sendmsg([message], [(SCTP, SCTP_SNDINFO, info)])


def kind_of(message):
    return int.from_bytes(message[2:4], "big")


def parameters_of(message):
    found, rest = {}, message[8:]
    while rest:
        tag, length = struct.unpack_from("!HH", rest)
        found[tag], rest = rest[4:length], rest[length + -length % 4:]
    return found


def sccp_address(node, subsystem):
    return bytes([5, 0xC3, subsystem, node, 2, 1])


class Ss7Vlr(Vlr):
    """An ASP of each STP, which takes them in turn and drops one that has gone."""

    def __init__(self, node, mscid, stps):
        self.node, self.mscid, self.invokes, self.patience = node, mscid, [], 20
        self.context = ROUTING_CONTEXT, node.to_bytes(4, "big")
        self.links = [self.attach(stp) for stp in stps]

    def attach(self, stp):
        link = socket.socket(socket.AF_INET, socket.SOCK_STREAM, SCTP)
        link.settimeout(20)
        link.setsockopt(SCTP, SCTP_NODELAY, 1)
        link.bind((f"127.0.1.{self.node}", stp.asp_port))
        link.connect((stp.address, PORT))
        for message, ack in (m3ua(ASP_UP), ASP_UP_ACK), (m3ua(ASP_ACTIVE, self.context),
                                                         ASP_ACTIVE_ACK):
            send(link, message)
            while kind_of(got := link.recv(4096)) != ack:
                assert kind_of(got) != 0, got.hex()
        return link

    def close(self):
        for link in self.links:
            link.close()

    def drop(self, link):
        self.links.remove(link)
        link.close()

    def send_package(self, data):
        label = bytes([0, 1, 2, self.node, 0, 1, 2, AC, 3, 2, 0, 5])
        udt = b"\x09\x00\x03\x08\x0d" + sccp_address(AC, 6) + sccp_address(self.node, 7)
        self.links.reverse()
        try:
            send(self.links[0], m3ua(DATA, self.context,
                                     (PROTOCOL_DATA, label + udt + bytes([len(data)]) + data)), 1)
        except ConnectionError:
            self.drop(self.links[0])
            self.send_package(data)

    def read(self):
        while ready := select.select(self.links, [], [], self.patience)[0]:
            try:
                message = ready[0].recv(4096)
            except ConnectionError:
                message = b""
            if not message:
                self.drop(ready[0])
            elif kind_of(message) == DATA:
                data = parameters_of(message)[PROTOCOL_DATA]
                assert data[:8] == bytes([0, 1, 2, AC, 0, 1, 2, self.node])
                assert data[17:29] == sccp_address(self.node, 7) + sccp_address(AC, 6)
                return Package(data[30:30 + data[29]])
        raise TimeoutError

    def call(self, operation, **parameters):
        """It skips the late answers to calls that it gave up on."""
        self.send_package(query := self.query(operation, **parameters))
        while (got := self.answer()).transaction != Package(query).transaction:
            pass
        return got.outcome

    def is_quiet(self, seconds=1):
        usual, self.patience = self.patience, seconds
        try:
            self.invokes.append(self.read())
        except TimeoutError:
            pass
        self.patience = usual
        return not self.invokes
