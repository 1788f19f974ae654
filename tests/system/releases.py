"""What is kept of each release, and the handsets, cards and peers that its stores know."""

import contextlib
import hashlib
import json
import os
import tempfile
from pathlib import Path

import reference
from harness import PLAIN, ROOT, Ac, Phone
from reference import number, xor
from protocols.test_radius import SHARED
from protocols.test_schemes import LAB
from tia41 import FAILED, SUCCESS

RELEASES = [ROOT / "tests" / name for name in ["7f944cb"]]

LONGEST_WINDOW = 3650 * 86400
MOST_CALLS = 8


def configure(ac, *listeners):
    """The peers that the stores name. No SSD grows old, and evidence lasts as long as it can."""
    (ac.folder / "secret").write_bytes(SHARED + b"\n")
    windows = "".join(f"{name}_window = {LONGEST_WINDOW};"
                      for name in ("strike", "clone", "dispute"))
    radius = 'allow = ["radius"]; radius_secret_file = "secret";'
    return ac.configure(
        f"ssd_max_age = 0; {windows}", listeners=[ac.listener("radius"), *listeners], lab=LAB,
        east="latitude = 40.7; longitude = -74.0;",
        rnc=f'addresses = ["127.0.0.4"]; {radius}',
        agent=f'addresses = ["127.0.0.6"]; home_agent = true; {radius}',
        gateway=f'addresses = ["127.0.0.7"]; security_gateway = true; {radius}')


@contextlib.contextmanager
def temporary_ac():
    with tempfile.TemporaryDirectory(prefix="acd-") as folder:
        ac = Ac(Path(folder))
        try:
            yield ac
        finally:
            if ac.process:
                ac.process.kill()
                ac.process.wait()


def read_json(path):
    return json.loads(path.read_text())


def fresh_rand():
    return number(os.urandom(4))


class Handset(Phone):
    def __init__(self, min, esn, a_key, ssd, count):
        super().__init__(min)
        self.esn, self.count = int(esn, 16), count
        self.a_key, self.ssd = bytes.fromhex(a_key), bytes.fromhex(ssd)

    def memory(self):
        """What makes it again."""
        return dict(min=self.min, esn=f"{self.esn:08X}", a_key=self.a_key.hex(),
                    ssd=self.ssd.hex(), count=self.count)

    def call_keys(self, rand):
        """The CMEA key and the private long code mask of a page response."""
        def run(lfsr, rounds):
            cave.lfsr = lfsr or rand
            for n in reversed(range(rounds)):
                cave.round(n)
            return bytes(cave.r)

        cave = reference.Cave(rand ^ reference.fold(self.ssd) or rand, self.ssd[:8], self.min1,
                              self.esn)
        cave.r = list(self.ssd[8:] + b"\xc7" + (self.min1 << 32 | self.esn).to_bytes(7, "big"))
        states = [run(cave.lfsr ^ reference.fold(self.ssd[8:]), 8)]
        for _ in range(13):
            states.append(run(number(states[-1][:2] + states[-1][14:]), 4))
        mask = b"".join(xor(r[2:8], r[8:]) for r in states[3:])
        return dict(smekey=b"".join(xor(r[4:8], r[8:]) for r in states[1:3]),
                    plcm=1 << 40 | number(mask[60:65]))

    def obey(self, vlr, order, **more):
        """Carries out an order and those that follow it. Returns all that the AC said."""
        said = dict(order)
        for _ in range(MOST_CALLS):
            outcomes = {}
            if "randssd" in order:
                self.ssd = reference.generate_ssd(self.a_key, self.esn, order["randssd"])
                randbs = fresh_rand()
                answer = vlr.call("BSCHALL", **self.names(randbs=randbs))
                assert answer == dict(authbs=self.sign(randbs)), "the AC has another A-key"
                outcomes["ssd_report"] = SUCCESS
            if "randu" in order:
                outcomes["challenge_report"] = SUCCESS if self.passes(order) else FAILED
            if "update_count" in order:
                self.count = (self.count + 1) % 64
                outcomes["count_report"] = SUCCESS
            if not outcomes:
                return said
            order = self.report(vlr, **outcomes, **more)
            said |= order
        raise AssertionError(f"the orders do not end: {order}")

    def serve(self, vlr):
        """Calls, and does as it is told, until a call is allowed and has the right keys."""
        for _ in range(MOST_CALLS):
            rand = fresh_rand()
            keys = self.call_keys(rand)
            answer = self.call(vlr, rand=rand, capabilities=PLAIN)
            assert isinstance(answer, dict), answer
            said = self.obey(vlr, answer)
            if "smekey" in said and not said.keys() & {"deny", "randssd"}:
                assert {name: said.get(name) for name in keys} == keys
                return
        raise AssertionError(f"{self.min} is not served: {said}")


class Tuak:
    """One Keccak permutation of TUAK's padded input is SHAKE256. Fields lie last octet first."""

    def __init__(self, k, topc, res_length):
        self.k, self.topc, self.res_length = k, topc, res_length

    def out(self, instance, rand, sqn_and_amf=bytes(8)):
        fields = self.topc, bytes([instance | len(self.k) // 32]), b"TUAK1.0", rand, sqn_and_amf
        block = b"".join(field[::-1] for field in (*fields, self.k))
        return hashlib.shake_256(block.ljust(96, b"\0")).digest(102)

    def mac(self, rand, sqn, amf, star=False):
        return self.out(0x08 | star << 7, rand, sqn + amf)[:8][::-1]

    def ak(self, rand, star=False):
        return self.out(0xC0 if star else 0x40 | self.res_length & ~4, rand)[96:][::-1]

    def respond(self, rand):
        state = self.out(0x40 | self.res_length & ~4, rand)
        return state[:self.res_length][::-1], state[32:48][::-1], state[64:80][::-1]


def make_card(algorithm, k, opc="", res_length=8, slots=None, **_):
    k, opc = bytes.fromhex(k), bytes.fromhex(opc)
    card = reference.Card(reference.Sha1Aka(k) if algorithm == "sha1"
                          else reference.Milenage(k, opc) if algorithm == "milenage"
                          else Tuak(k, opc, res_length))
    for ind, seq in (slots or {}).items():
        card.slots[int(ind)] = seq
    return card
