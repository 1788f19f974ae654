"""The handset's and the VLR's parts of `ecc` and `pairing`, played against a running acd."""

import os

from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from protocols.test_schemes import HERE, ask
from schemes import ecc, pairing
from schemes.kit import scheme_key, tag, user_of


def public_pem(secret):
    return ecc.private(secret).public_key().public_bytes(Encoding.PEM,
                                                         PublicFormat.SubjectPublicKeyInfo)


def ecc_activate(ac, imsi, ac_key, code, secret):
    """K, the confirmation and its receipt."""
    ephemeral = os.urandom(31)
    offer = user_of(imsi) + ecc.pub(ephemeral) + ecc.pub(secret)
    secrets = code + ecc.dh(ephemeral, ac_key)
    offer += tag(secrets, "ecc offer", offer)
    theirs = ask(ac, "ecc", offer)["message"][:33]
    agreed = ecc.agree(secrets + ecc.dh(ephemeral, theirs) + ecc.dh(secret, theirs), offer, theirs)
    confirmation = offer + agreed.confirmation_tag
    assert ask(ac, "ecc", confirmation, step=2) == dict(message=agreed.receipt)
    return agreed.k, confirmation, agreed.receipt


def ecc_vector(ac, imsi, ac_key, vlr_secret):
    """RAND, AUTN and the handset's public key, from a delivery that only that AC can make."""
    request = ecc.request(user_of(imsi), os.urandom(16))
    delivery = ask(ac, "ecc", request, step=3)["message"]
    vector = ecc.open_delivery(vlr_secret, ac_key, request, delivery)
    return vector.rand, vector.autn, vector.handset_key


def pairing_request(imsi, k, counter):
    """In the first parameter set, for a subscriber with no hardware id."""
    access = pairing.Access(1, scheme_key(k, "pairing"), user_of(imsi), counter, HERE)
    return access.request(os.urandom(32))
