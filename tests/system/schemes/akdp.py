"""docs/schemes/akdp.md in Python, sharing no code with acd. A refusal raises AssertionError."""

from reference import xor
from schemes.kit import derive, draw, seal, tag, u64, unseal


def k_ssd_of(key, r_u, user, place):
    return derive(key, "akdp ssdgen", r_u, user, place, length=16)


def flow1(key, user, place, time, seed):
    """The flow, and the handset's k_ssd."""
    r_u = draw(16, seed, "akdp r_u")
    k_ssd, signed = k_ssd_of(key, r_u, user, place), user + r_u + time
    return signed + tag(k_ssd, "akdp authr_u", signed, place), k_ssd


def flow2(k_net, place, first, seed):
    signed = seal(derive(k_net, "akdp identity"), seed, place, first[:16])
    signed += first[16:] + draw(16, seed, "akdp r_v")
    return signed + tag(k_net, "akdp authr_v", signed, place)


def mask(k_net, second, r_h):
    return tag(k_net, "akdp authr_h", second[84:100], r_h)


def flow3(k_net, key, place, second, seed):
    assert second[100:] == tag(k_net, "akdp authr_v", second[:100], place)
    user = unseal(derive(k_net, "akdp identity"), place, second[:44])
    k_ssd, r_h = k_ssd_of(key, second[44:60], user, place), draw(16, seed, "akdp r_h")
    assert second[68:84] == tag(k_ssd, "akdp authr_u", user + second[44:68], place)
    return r_h + xor(k_ssd, mask(k_net, second, r_h))


def finish(k_net, place, first, second, third):
    """The VLR's k_ssd."""
    k_ssd = xor(third[16:], mask(k_net, second, third[:16]))
    assert first[40:] == tag(k_ssd, "akdp authr_u", first[:40], place)
    return k_ssd


def call(k_ssd, number, seed):
    signed = tag(k_ssd, "akdp temporary id", u64(number)) + draw(16, seed, "akdp call")
    return signed + tag(k_ssd, "akdp call", signed)


def reply(k_ssd, last_number, made, seed):
    assert made[32:] == tag(k_ssd, "akdp call", made[:32])
    assert made[:16] in [tag(k_ssd, "akdp temporary id", u64(last_number + n)) for n in range(1, 9)]
    nonce = draw(16, seed, "akdp reply")
    return nonce + tag(k_ssd, "akdp reply", made, nonce)


def session_key(k_ssd, made, answer):
    assert answer[16:] == tag(k_ssd, "akdp reply", made, answer[:16])
    return derive(k_ssd, "akdp session", made, answer)
