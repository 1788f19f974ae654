"""CAVE, Milenage and the 3GPP2 SHA-1 functions, written apart from libauth to check acd against."""

import struct

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

TABLE = bytes.fromhex(
    "D9235FE6CA6897B07BF20C3411A58D4E0A46778D109F5E62F134ECA5C9B3D82B"
    "5947E3D2FFAE64CA158B7D3821BC96004956231597E4CB6FF2703C88BAD10DAE"
    "E238BA449F835D1CDEABC765F176092086BD0AF13CA72993CB455FE8107462DE"
    "B87780D11226AC6DE9CFF3543A0B954EB130A496F857498E051F627CC32BDAED"
    "BB860D7A97136C4E5130E5F22FD8C4A99176F01743382984A2DBEF655ECA0DBC"
    "E7FAD8816F001442257C5DC99EB633AB5A6F9BD9FE7144C537A2882D00B613EC"
    "4E96A85AB5D7C38D3FF2EC0460711B290479E3C71B66814A259DDC5F3EB0F8A2"
    "9134F65C6789730522AACBEEBF18D04DF536AE012F94C3498BBD5812E0776CDA"
)


def number(octets):
    return int.from_bytes(octets, "big")


def xor(a, b):
    return bytes(x ^ y for x, y in zip(a, b))


def fold(key):
    return number(key[:4]) ^ number(key[4:8])


class Cave:
    def __init__(self, lfsr, key, data, esn):
        self.lfsr = lfsr
        self.offsets = [128, 128]
        self.r = list(key + b"\xc7" + data.to_bytes(3, "big") + esn.to_bytes(4, "big"))
        for n in reversed(range(8)):
            self.round(n)

    def clock(self):
        s = self.lfsr
        self.lfsr = s >> 1 | ((s >> 22 ^ s >> 2 ^ s >> 1 ^ s) & 1) << 31

    def draw(self, side, value):
        mask = (0x0F, 0xF0)[side]
        for _ in range(32):
            self.offsets[side] += (self.lfsr >> (24, 16)[side] & 255) ^ value
            nibble = TABLE[self.offsets[side] % 256] & mask
            if nibble != value & mask:
                return nibble
            self.clock()
        self.lfsr = self.lfsr & ~255 | (self.lfsr + 1) & 255
        return nibble

    def round(self, n):
        mixed = []
        for i, value in enumerate(self.r):
            mixed.append((self.draw(0, value) | self.draw(1, value)) ^ self.r[(i + 1) % 16])
            self.clock()
        whole = number(bytes(mixed))
        for i, value in enumerate((whole >> 1 | (whole & 1) << 127).to_bytes(16, "big")):
            self.r[TABLE[16 * n + i] & 15] = value

    def signature(self):
        return number(xor(self.r[:3], self.r[13:])) & 0x3FFFF


def generate_ssd(a_key, esn, randssd):
    low = number(randssd[3:])
    return bytes(Cave(low ^ fold(a_key) or low, a_key, number(randssd[:3]), esn).r)


def sign(ssd, esn, challenge, data):
    return Cave(challenge ^ fold(ssd) or challenge, ssd[:8], data, esn).signature()


def keypad(a_key, esn):
    checksum = Cave(number(a_key[:4]) or esn, a_key, number(a_key[5:]), esn).signature()
    return f"{number(a_key):020d}{checksum:06d}"


def min_halves(digits):
    d = [int(c) or 10 for c in digits[-10:]]
    triples = [100 * d[i] + 10 * d[i + 1] + d[i + 2] - 111 for i in (0, 3, 7)]
    return triples[1] << 14 | d[6] << 10 | triples[2], triples[0]


def aes(key, block):
    return Cipher(algorithms.AES(key), modes.ECB()).encryptor().update(block)


class Milenage:
    def __init__(self, k, opc):
        self.k, self.opc = k, opc

    def out(self, rand, turn, constant, given=None):
        temp = aes(self.k, xor(rand, self.opc))
        masked = xor(given or temp, self.opc)
        block = xor(masked[turn:] + masked[:turn], constant.to_bytes(16, "big"))
        return xor(aes(self.k, xor(block, temp) if given else block), self.opc)

    def mac(self, rand, sqn, amf, star=False):
        return self.out(rand, 8, 0, (sqn + amf) * 2)[8 * star:][:8]

    def ak(self, rand, star=False):
        return (self.out(rand, 12, 8) if star else self.out(rand, 0, 1))[:6]

    def respond(self, rand):
        return self.out(rand, 0, 1)[8:], self.out(rand, 4, 2), self.out(rand, 8, 4)


def compress(chain, block):
    def turn(x, n):
        return (x << n | x >> 32 - n) & 0xFFFFFFFF

    w = list(struct.unpack(">16I", block))
    for t in range(16, 80):
        w.append(turn(w[t - 3] ^ w[t - 8] ^ w[t - 14] ^ w[t - 16], 1))
    a, b, c, d, e = start = struct.unpack(">5I", chain)
    for t in range(80):
        f = (b & c | ~b & d, b ^ c ^ d, b & c | b & d | c & d, b ^ c ^ d)[t // 20]
        k = (0x5A827999, 0x6ED9EBA1, 0x8F1BBCDC, 0xCA62C1D6)[t // 20]
        a, b, c, d, e = (turn(a, 5) + f + e + k + w[t]) & 0xFFFFFFFF, a, turn(b, 30), c, d
    return struct.pack(">5I", *((x + y) & 0xFFFFFFFF for x, y in zip(start, (a, b, c, d, e))))


class Sha1Aka:
    def __init__(self, k):
        self.k = k

    def core(self, kind, fields):
        block = bytearray(b"\x5c" * 64)
        for at, value in [(11, bytes([kind]) + b"AHAG"), *fields]:
            block[at:at + len(value)] = xor(block[at:], value)
        start = bytes.fromhex("67452301efcdab8998badcfe10325476c3d2e1f0")
        x, y = number(compress(xor(start, self.k + bytes(4)), block)), 0
        for bit in reversed(range(160)):
            y = y << 1 ^ (x >> bit & 1) * 0x9DE9C9C8EFD5781148231401901F2D493F4C6365
            y ^= (y >> 160) * (1 << 160 | 0x2D)
        return (y ^ 0x75EFD15C4B8F8F514EF3BCC3794A765E7EEC45E0).to_bytes(20, "big")[:8]

    def f0(self, counter):
        return self.core(0x41, [(at, counter.to_bytes(8, "big")) for at in (0, 16, 32, 48)])

    def key(self, kind, rand):
        return b"".join(
            self.core(kind, [(24, rand)] + [(at, bytes([j])) for at in (3, 19, 35, 51)])
            for j in (0, 1)
        )

    def mac(self, rand, sqn, amf, star=False):
        return self.core(0x42 + star, [(16, rand), (34, sqn), (42, amf)])

    def ak(self, rand, star=False):
        return self.core(0x47 + star, [(16, rand)])[:6]

    def respond(self, rand):
        return tuple(self.key(kind, rand) for kind in (0x44, 0x45, 0x46))


class Card:
    """It keeps one SEQ for each IND, as in TS 33.102, Annex C."""

    def __init__(self, functions):
        self.functions = functions
        self.slots = [0] * 32

    def sqn_of(self, rand, autn):
        sqn = xor(autn, self.functions.ak(rand))
        assert autn[8:] == self.functions.mac(rand, sqn, autn[6:8]), "the MAC is wrong"
        return number(sqn)

    def accepts(self, rand, autn):
        seq, ind = divmod(self.sqn_of(rand, autn), 32)
        if not self.slots[ind] < seq <= max(self.slots) + 2**28:
            return False
        self.slots[ind] = seq
        return True

    def auts(self, rand):
        sqn = max(seq * 32 + ind for ind, seq in enumerate(self.slots)).to_bytes(6, "big")
        return xor(sqn, self.functions.ak(rand, True)) + self.functions.mac(
            rand, sqn, bytes(2), True
        )
