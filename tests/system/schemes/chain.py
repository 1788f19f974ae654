"""docs/schemes/chain.md in Python, sharing no code with acd."""

from schemes.kit import derive, digest, draw, tag, u64

HANDSET, VLR = "chain f", "chain g"
NO_HEADS, NO_VALUE = bytes(66), bytes(16)
DAY = 24 * 3600 * 1000


def hashed(label, value, start, end):
    for p in range(start, end, -1):
        value = digest(label, u64(p), value)[:16]
    return value


def split_heads(heads):
    return int.from_bytes(heads[:2], "big"), [heads[n:n + 16] for n in range(2, 66, 16)]


class Claimant:
    def __init__(self, label, seed, length):
        self.label, self.length, self.i, self.p = label, length, 0, 0
        self.seeds = draw(64, seed, "chain seeds")
        self.heads = length.to_bytes(2, "big") + b"".join(self.v(i, 0) for i in range(4))

    def v(self, i, p):
        return hashed(self.label, self.seeds[16 * i:16 * i + 16], self.length, p)

    def at(self, i, p):
        return bytes([i]) + p.to_bytes(2, "big") + self.v(i, p)

    def reveal(self, lost=0):
        for _ in range(lost + 1):
            self.i, self.p = (self.i + 1, 1) if self.p == self.length else (self.i, self.p + 1)
        assert self.i < 4
        return self.at(self.i, self.p)

    def heed(self, grant, message):
        is_heeded = self.p > 0 and message == failure(grant, self.label, self.at(self.i, self.p))
        if is_heeded:
            self.i, self.p = self.i + 1, 0
        return is_heeded


class Verifier:
    def __init__(self, label, heads, now):
        self.label, self.used_at = label, now
        self.length, values = split_heads(heads)
        self.kept = [(0, value) for value in values]

    def take(self, reveal, now):
        i, p, value = reveal[0], int.from_bytes(reveal[1:3], "big"), reveal[3:]
        if now > self.used_at + DAY:
            return "expired"
        if i > 3 or p > self.length or p > self.kept[i][0] + 8:
            return "bad"
        q, known = self.kept[i]
        if p <= q or any(later for later, _ in self.kept[i + 1:]):
            return "replay"
        if hashed(self.label, value, p, q) != known:
            return "bad"
        self.kept[i], self.used_at = (p, value), now
        return "accepted"

    def evidence(self, grant):
        return dict(registration=grant[:16].hex(),
                    held_by="vlr" if self.label == HANDSET else "handset",
                    claims=[dict(chain=i, accesses=p, value=value.hex())
                            for i, (p, value) in enumerate(self.kept) if p])


def hello(key, user, place, time, heads, one_way=False):
    body = user + place + time + heads
    return body + tag(key, "chain one-way hello" if one_way else "chain hello", body)


def keys(key, rand, registration):
    return b"".join(derive(key, f"chain {name}", rand, registration, length=16)
                    for name in ("ck", "ik", "ak"))


def grant(key, place, request, seed):
    """The AC's answer to step 1, or to step 2's hello."""
    one_way = len(request) == 109
    registration = request + NO_HEADS * one_way
    user, time, heads = request[:16], request[19:27], request[27:93]
    assert request[:109] == hello(key, user, place, time, heads, one_way)
    assert 1 <= split_heads(heads)[0] <= 1000
    assert one_way or 1 <= split_heads(request[109:])[0] <= 1000
    rand = draw(16, seed, "chain rand")
    return rand + keys(key, rand, registration)


def welcome(grant, heads):
    offer = grant[:16] + heads
    return offer + tag(grant[48:], "chain welcome", offer, grant[16:32], grant[32:48])


def finish(key, hello, message):
    """The grant, as the handset works it out from the welcome."""
    rand, heads = message[:16], message[16:82]
    grant = rand + keys(key, rand, hello + heads)
    assert message == welcome(grant, heads)
    return grant


def session_key(grant, handset_value, vlr_value=NO_VALUE):
    return derive(grant[16:48], "chain session", handset_value, vlr_value)


def failure(grant, label, reveal):
    return reveal[:1] + tag(grant[48:], f"{label} failure", reveal)


def judge(registration, evidence):
    """How many accesses it proves."""
    label, heads = ((HANDSET, registration[27:93]) if evidence["held_by"] == "vlr"
                    else (VLR, registration[109:]))
    length, values = split_heads(heads)
    claims = [(c["chain"], c["accesses"], bytes.fromhex(c["value"])) for c in evidence["claims"]]
    holds = len({i for i, _, _ in claims}) == len(claims) and all(
        0 <= i <= 3 and p <= length and hashed(label, value, p, 0) == values[i]
        for i, p, value in claims)
    return sum(p for _, p, _ in claims) if holds else 0
