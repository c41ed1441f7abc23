"""Hosts Lua from Python, with nothing but ctypes.

    python3 thin.py [PATH OF libferrule.so]
"""
import sys
from ctypes import CDLL, CFUNCTYPE, RTLD_GLOBAL, c_char_p, c_double, c_size_t, c_uint, c_void_p

# RTLD_GLOBAL lets the C modules that a script requires find Lua.
ferrule = CDLL(sys.argv[1] if len(sys.argv) > 1 else "libferrule.so", RTLD_GLOBAL)
ferrule.ferrule_open.argtypes, ferrule.ferrule_open.restype = [c_uint], c_void_p
ferrule.ferrule_close.argtypes, ferrule.ferrule_close.restype = [c_void_p], None
ferrule.ferrule_error.argtypes, ferrule.ferrule_error.restype = [c_void_p], c_char_p
ferrule.ferrule_run.argtypes = [c_void_p, c_char_p, c_size_t, c_char_p]
ferrule.ferrule_register.argtypes = [c_void_p, c_char_p, c_char_p, c_void_p]


@CFUNCTYPE(c_double, c_double, c_double)
def area(width, height):
    return width * height


def check(status):
    if status != 0:
        raise RuntimeError(ferrule.ferrule_error(lua).decode(errors="replace"))


def run(source):
    check(ferrule.ferrule_run(lua, source, len(source), b"script"))


lua = ferrule.ferrule_open(0)
try:
    check(ferrule.ferrule_register(lua, b"area", b"double (double, double)", area))
    run(b"print('the area is ' .. area(2.5, 3))")
    try:
        run(b"area('wide', 3)")
    except RuntimeError as error:
        print(error)
finally:
    ferrule.ferrule_close(lua)
