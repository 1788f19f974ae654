"""docs/schemes/common.md in Python, sharing no code with acd."""

import hashlib
import hmac
import re

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from harness import ROOT


def u64(value):
    return value.to_bytes(8, "big")


def digest(label, *fields):
    """H."""
    joined = b"".join(len(f).to_bytes(2, "big") + f for f in (label.encode(), *fields))
    return hashlib.sha256(joined).digest()


def tag(key, label, *fields):
    """T."""
    return hmac.digest(key, digest(label, *fields), "sha256")[:16]


def derive(key, label, *fields, length=32):
    """D."""
    return HKDF(hashes.SHA256(), length, None, digest(label, *fields)).derive(key)


def draw(length, seed, label):
    return derive(seed, label, length=length)


def seal(key, seed, context, plain):
    nonce = draw(12, seed, "nonce")
    return nonce + AESGCM(key).encrypt(nonce, plain, context)


def unseal(key, context, sealed):
    return AESGCM(key).decrypt(sealed[:12], sealed[12:], context)


def user_of(imsi):
    return (b"I" + imsi.encode()).ljust(16, b"\0")


def scheme_key(root, name):
    return derive(root, "scheme key", name.encode())


def transcript(scheme):
    """The values in the code blocks under the last heading "Transcript" of its specification."""
    text = (ROOT / "docs/schemes" / f"{scheme}.md").read_text().split("# Transcript")[-1]
    blocks = "".join(re.findall(r"```\w*\n(.*?)```", text, re.S))
    found = re.findall(r"^([^\s#]\S*) +([0-9a-f]+(?:\n +[0-9a-f]+)*)$", blocks, re.M)
    assert len(found) == len(re.findall(r"^[^\s#]", blocks, re.M)) == len(dict(found))
    return {name: bytes.fromhex(octets) for name, octets in found}


def as_transcript(values):
    """The lines to put there."""
    width = 2 + max(map(len, values))
    return "".join(name.ljust(width) + ("\n" + " " * width).join(
        re.findall(".{1,64}", octets.hex())) + "\n" for name, octets in values.items())
