"""The handset's and the VLR's parts of `ecc` and `pairing`, sharing no code with acd."""

import os

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from reference import number
from protocols.test_schemes import HERE, ask, derive, tag

Q = 2**255 + 2**41 + 1
COFACTOR = 2**1280 + 68
P = COFACTOR * Q - 1


def user_of(imsi):
    return b"I" + imsi.encode()


def private_key(secret):
    return ec.derive_private_key(number(secret), ec.SECP256R1())


def public_point(secret):
    return private_key(secret).public_key().public_bytes(
        serialization.Encoding.X962, serialization.PublicFormat.CompressedPoint)


def public_pem(secret):
    return private_key(secret).public_key().public_bytes(
        serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo)


def agree(secret, point):
    theirs = ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), point)
    return private_key(secret).exchange(ec.ECDH(), theirs)


def ecc_activate(ac, imsi, ac_key, code, secret):
    """K, the confirmation and its receipt."""
    ephemeral = os.urandom(31)
    offer = user_of(imsi) + public_point(ephemeral) + public_point(secret)
    ingredients = code + agree(ephemeral, ac_key)
    offer += tag(ingredients, "ecc offer", offer)
    theirs = ask(ac, "ecc", offer)["message"][:33]
    ingredients += agree(ephemeral, theirs) + agree(secret, theirs)
    agreement = derive(ingredients, "ecc agreement", offer, theirs, length=64)
    confirmation = offer + agreement[32:48]
    assert ask(ac, "ecc", confirmation, step=2) == dict(message=agreement[48:])
    return agreement[:16], confirmation, agreement[48:]


def ecc_vector(ac, imsi, ac_key, vlr_secret):
    """RAND, AUTN and the handset's public key, from a delivery that only that AC can make."""
    request = user_of(imsi) + os.urandom(16) + bytes(31)
    box = ask(ac, "ecc", request, step=3)["message"]
    key = derive(agree(vlr_secret, box[:33]) + agree(vlr_secret, ac_key), "ecc delivery", box[:33])
    plain = AESGCM(key).decrypt(box[33:45], box[45:], request)
    return plain[:16], plain[16:32], plain[80:]


def add(a, b):
    """On y^2 = x^3 + x."""
    slope = ((3 * a[0] ** 2 + 1) * pow(2 * a[1], -1, P) if a == b
             else (b[1] - a[1]) * pow(b[0] - a[0], -1, P))
    x = (slope * slope - a[0] - b[0]) % P
    return x, (slope * (a[0] - x) - a[1]) % P


def multiple(scalar, point):
    result = point
    for bit in f"{scalar:b}"[1:]:
        result = add(result, result)
        if bit == "1":
            result = add(result, point)
    return result


def pairing_request(imsi, k, counter):
    """For a subscriber with no hardware id."""
    def scalar(key, label, *fields):
        return number(derive(key, f"pairing {label}", *fields, length=48)) % Q

    def times_g(factor):
        x, y = multiple(factor % Q, g)
        return bytes([2 + y % 2]) + x.to_bytes(192, "big")

    root = pow(10, (P + 1) // 4, P)
    g = multiple(COFACTOR, (2, P - root if root % 2 else root))
    user, counter = user_of(imsi), counter.to_bytes(8, "big")
    q1, q2 = scalar(b"\0", "q1", user), scalar(b"\0", "q2", counter)
    a = times_g(number(os.urandom(48)) * q1)
    signed = scalar(b"\0", "req", bytes(8), HERE, counter, a)
    s = scalar(derive(k, "scheme key", b"pairing"), "s")
    return user + counter + a + times_g(pow(signed + q1 + q2 * s, -1, Q))
