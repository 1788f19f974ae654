"""docs/schemes/ecc.md in Python, sharing no code with acd."""

from collections import namedtuple

from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from reference import Card, Sha1Aka, number, xor
from schemes.kit import derive, draw, seal, tag, unseal

CURVE = ec.SECP256R1()
ORDER = 0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551

Agreement = namedtuple("Agreement", "k acceptance_tag confirmation_tag receipt")
Vector = namedtuple("Vector", "rand autn xres ck ik handset_key")


def split(octets, *lengths):
    assert len(octets) == sum(lengths)
    return [octets[sum(lengths[:n]):][:length] for n, length in enumerate(lengths)]


def private(secret):
    return ec.derive_private_key(number(secret) % ORDER, CURVE)


def pub(secret):
    return private(secret).public_key().public_bytes(Encoding.X962, PublicFormat.CompressedPoint)


def dh(secret, point):
    theirs = ec.EllipticCurvePublicKey.from_encoded_point(CURVE, point)
    return private(secret).exchange(ec.ECDH(), theirs)


def agree(secrets, offer, ac_ephemeral):
    return Agreement(*split(derive(secrets, "ecc agreement", offer, ac_ephemeral, length=64),
                            16, 16, 16, 16))


def accept(ac_secret, code, offer):
    """The AC's acceptance, and what it has agreed."""
    user, ephemeral, handset_key, offer_tag = split(offer, 16, 33, 33, 16)
    es = dh(ac_secret, ephemeral)
    assert offer_tag == tag(code + es, "ecc offer", user + ephemeral + handset_key)
    f = derive(ac_secret, "ecc ephemeral", code, offer)
    agreement = agree(code + es + dh(f, ephemeral) + dh(f, handset_key), offer, pub(f))
    return pub(f) + agreement.acceptance_tag, agreement


def receipt(ac_secret, code, confirmation):
    offer, confirmation_tag = split(confirmation, 98, 16)
    _, agreement = accept(ac_secret, code, offer)
    assert confirmation_tag == agreement.confirmation_tag
    return agreement.receipt


def box(label, context, plain, seed, reader_key, sender_secret=None):
    r = draw(32, seed, "box")
    second = dh(sender_secret, reader_key) if sender_secret else bytes(32)
    return pub(r) + seal(derive(dh(r, reader_key) + second, label, pub(r)), seed, context, plain)


def unbox(label, context, boxed, reader_secret, sender_key=None):
    point, sealed = boxed[:33], boxed[33:]
    second = dh(reader_secret, sender_key) if sender_key else bytes(32)
    return unseal(derive(dh(reader_secret, point) + second, label, point), context, sealed)


def session_key(ck, ik):
    return derive(ck + ik, "ecc session")


def request(user, nonce, rand=None, auts=None):
    return user + nonce + (b"\1" + rand + auts if auts else bytes(31))


def make_vector(k, rand, sqn, amf, handset_key):
    functions = Sha1Aka(k)
    autn = xor(sqn, functions.ak(rand)) + amf + functions.mac(rand, sqn, amf)
    return Vector(rand, autn, *functions.respond(rand), handset_key)


def deliver(ac_secret, vlr_key, asked, vector, seed):
    return box("ecc delivery", asked, b"".join(vector), seed, vlr_key, ac_secret)


def open_delivery(vlr_secret, ac_key, asked, delivery):
    plain = unbox("ecc delivery", asked, delivery, vlr_secret, ac_key)
    return Vector(*split(plain, 16, 16, 16, 16, 16, 33))


def challenge(vlr_key, user, vector, seed):
    return box("ecc challenge", user, vector.rand + vector.autn + vlr_key, seed, vector.handset_key)


def response(vlr_key, rand, value, seed, is_auts=False):
    return box("ecc response", rand, bytes([is_auts]) + value.ljust(16, b"\0"), seed, vlr_key)


def verify(vlr_secret, vector, responded):
    """The session key and no AUTS, or the reverse."""
    is_auts, value = split(unbox("ecc response", vector.rand, responded, vlr_secret), 1, 16)
    if is_auts != b"\0":
        return None, value[:14]
    assert value == vector.xres
    return session_key(vector.ck, vector.ik), None


class Handset:
    def __init__(self, user, ac_key, code, seed):
        self.user, self.code = user, code
        self.secret, self.e = draw(32, seed, "ecc handset key"), draw(32, seed, "ecc ephemeral")
        self.es = dh(self.e, ac_key)
        fields = user + pub(self.e) + pub(self.secret)
        self.offer = fields + tag(code + self.es, "ecc offer", fields)

    def confirm(self, acceptance):
        theirs, acceptance_tag = split(acceptance, 33, 16)
        secrets = self.code + self.es + dh(self.e, theirs) + dh(self.secret, theirs)
        self.agreement = agree(secrets, self.offer, theirs)
        assert acceptance_tag == self.agreement.acceptance_tag
        return self.offer + self.agreement.confirmation_tag

    def commit(self, given):
        assert given == self.agreement.receipt
        self.card = Card(Sha1Aka(self.agreement.k))

    def respond(self, challenged, seed):
        """The response, and the session key if the SQN was fresh."""
        plain = unbox("ecc challenge", self.user, challenged, self.secret)
        rand, autn, vlr_key = split(plain, 16, 16, 33)
        if not self.card.accepts(rand, autn):
            return response(vlr_key, rand, self.card.auts(rand), seed, is_auts=True), None
        res, ck, ik = self.card.functions.respond(rand)
        return response(vlr_key, rand, res, seed), session_key(ck, ik)
