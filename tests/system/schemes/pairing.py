"""docs/schemes/pairing.md in Python, sharing no code with acd. None is the point at infinity."""

import functools
import hashlib

from schemes.kit import derive, tag, u64

Q = 2**255 + 2**41 + 1
SEED = hashlib.shake_256(b"acd pairing cofactor").digest(160)
START = 2**1280 + int.from_bytes(SEED, "big") // 4 * 4
COFACTORS = {1: 2**1280 + 68, 2: START + 2180}
POINT = 193


class Refused(Exception):
    pass


class Group:
    def __init__(self, parameter_set):
        self.h = COFACTORS[parameter_set]
        self.p = self.h * Q - 1
        self.first = next(filter(None, (self.lift(x, 0) for x in range(2, 100))))
        self.g = self.times(self.h, self.first)

    def lift(self, x, parity):
        y = pow(x**3 + x, (self.p + 1) // 4, self.p)
        if (y * y - x**3 - x) % self.p:
            return None
        return x, y if y % 2 == parity else -y % self.p

    def slope(self, a, b):
        rise, run = (3 * a[0]**2 + 1, 2 * a[1]) if a == b else (b[1] - a[1], b[0] - a[0])
        return rise * pow(run, -1, self.p) % self.p

    def add(self, a, b):
        if a is None or b is None:
            return a or b
        if a[0] == b[0] and (a[1] + b[1]) % self.p == 0:
            return None
        slope = self.slope(a, b)
        x = (slope**2 - a[0] - b[0]) % self.p
        return x, (slope * (a[0] - x) - a[1]) % self.p

    @functools.cache
    def doublings(self, point, count):
        found = [point]
        while len(found) < count:
            found.append(self.add(found[-1], found[-1]))
        return found

    def times(self, n, point):
        powers = self.doublings(point, max(256, n.bit_length()))
        return functools.reduce(self.add, (a for i, a in enumerate(powers) if n >> i & 1), None)

    def encode(self, point):
        return bytes([2 + point[1] % 2]) + point[0].to_bytes(192, "big")

    def decode(self, octets):
        x = int.from_bytes(octets[1:], "big")
        point = octets[0] in (2, 3) and x < self.p and self.lift(x, octets[0] % 2)
        if not point or self.times(Q, point) is not None:
            raise Refused("no point of the group")
        return point

    def product(self, a, b):
        return (a[0] * b[0] - a[1] * b[1]) % self.p, (a[0] * b[1] + a[1] * b[0]) % self.p

    def power(self, a, n):
        result = 1, 0
        for bit in f"{n:b}":
            result = self.product(result, result)
            result = self.product(result, a) if bit == "1" else result
        return result

    def pair(self, a, b):
        def times_line(f, t, other):
            return self.product(f, (self.slope(t, other) * (b[0] + t[0]) - t[1], b[1]))

        f, t = (1, 0), a
        for bit in f"{Q - 1:b}"[1:]:
            f, t = times_line(self.product(f, f), t, t), self.add(t, t)
            if bit == "1":
                f, t = times_line(f, t, a), self.add(t, a)
        inverse_norm = pow(f[0]**2 + f[1]**2, -1, self.p)
        return self.power(self.product(self.power((f[0], -f[1]), 2), (inverse_norm, 0)), self.h)


group_of = functools.cache(Group)


def scalar(key, label, *fields):
    """S."""
    return int.from_bytes(derive(key, label, *fields, length=48), "big") % Q


class Access:
    """What the handset and the AC both work out. `seen` gathers the transcript's inner values."""

    def __init__(self, parameter_set, key, user, counter, place, hardware=bytes(8)):
        suffix = {1: "", 2: "2"}[parameter_set]
        self.group, self.user, self.counter = group_of(parameter_set), user, u64(counter)
        self.place, self.hardware, self.seen = place, hardware, {}
        self.q1 = self.note("Q1", scalar(b"\0", "pairing q1", user))
        self.q2 = self.note("Q2", scalar(b"\0", "pairing q2", self.counter))
        self.s = self.note("s", scalar(key, "pairing s" + suffix))
        self.k = self.note("k", scalar(key, "pairing k" + suffix))

    def note(self, name, value):
        self.seen[name] = value.to_bytes(32, "big")
        return value

    def times_g(self, n):
        return self.group.times(n % Q, self.group.g)

    def sign(self, m):
        return self.group.encode(self.times_g(pow(m + self.q1 + self.q2 * self.s, -1, Q)))

    def req(self, a):
        fields = self.hardware, self.place, self.counter, a
        return self.sign(self.note("m1", scalar(b"\0", "pairing req", *fields)))

    def res(self, request, b):
        return self.sign(self.note("m2", scalar(b"\0", "pairing res", request, b)))

    def session_key(self, base, total, request, response):
        value = self.group.power(self.group.pair(base, total), self.k)
        shared = self.seen["shared"] = b"".join(part.to_bytes(192, "big") for part in value)
        return derive(shared, "pairing session", request, response)

    def signed(self, a):
        return self.user + self.counter + a + self.req(a)

    def request(self, seed):
        a = self.note("a", scalar(seed, "pairing a"))
        return self.signed(self.group.encode(self.times_g(a * self.q1)))

    def grant(self, request, seed):
        if request != self.signed(request[24:24 + POINT]):
            raise Refused("Req")
        b = self.note("b", scalar(seed, "pairing b"))
        total = self.group.add(self.group.decode(request[24:24 + POINT]), self.times_g(b * self.q1))
        ours = self.group.encode(self.times_g(b * self.q2))
        response = ours + self.res(request, ours)
        return response + self.session_key(self.times_g(self.q2), total, request, response)

    def finish(self, request, seed, message):
        theirs, response = message[:POINT], message[:2 * POINT]
        if response != theirs + self.res(request, theirs):
            raise Refused("Res")
        a = scalar(seed, "pairing a")
        total = self.group.add(self.group.decode(theirs), self.times_g(a * self.q2))
        key = self.session_key(self.times_g(self.q1), total, request, response)
        if message != welcome(response + key):
            raise Refused("the tag")
        return key


def welcome(grant):
    return grant[:2 * POINT] + tag(grant[2 * POINT:], "pairing welcome")
