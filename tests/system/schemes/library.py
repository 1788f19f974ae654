"""libauth's own functions, called from Python."""

import ctypes
import functools
import tempfile

import pytest

from harness import BUILD, IS_SANITIZED, run


@functools.cache
def libauth():
    if IS_SANITIZED:
        pytest.skip("Python cannot load a sanitized library")
    with tempfile.NamedTemporaryFile(suffix=".so") as file:
        run("cc", "-shared", "-fno-lto", "-o", file.name, "-Wl,--whole-archive",
            BUILD / "libauth.a", "-Wl,--no-whole-archive", "-lcrypto", "-lm")
        library = ctypes.CDLL(file.name)
    library.scheme_kit_new.restype = ctypes.c_void_p
    library.auth_strerror.restype = ctypes.c_char_p
    return library, ctypes.c_void_p(library.scheme_kit_new())


def space(length=8192):
    """Zeroed room for a message or a party's state. Its `raw` has the octets."""
    return ctypes.create_string_buffer(length)


def by_value(octets):
    """A struct of octets that is passed whole, such as a scheme_place."""
    fields = [(f"octet{n}", ctypes.c_uint8) for n in range(len(octets))]
    return type("Octets", (ctypes.Structure,), dict(_fields_=fields))(*octets)


def attempt(function, *arguments):
    """Calls it with the kit and these: bytes as pointers, and numbers as 64 bits.

    It gives None for AUTH_OK, or else the error's text.
    """
    library, kit = libauth()
    error = getattr(library, function)(
        kit, *(ctypes.c_uint64(a) if isinstance(a, int) else a for a in arguments))
    return library.auth_strerror(error).decode() if error else None


def call(function, *arguments):
    error = attempt(function, *arguments)
    assert error is None, f"{function}: {error}"
