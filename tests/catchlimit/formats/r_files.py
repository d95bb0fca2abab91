"""Write R's binary format, and edit what was read from it."""

import struct

import numpy as np

from catchlimit.formats import rbinary
from catchlimit.formats.rdata import RValue
from tests.samples import sample

NULL, LIST, REAL = 254, 19, 14


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


HEADER = b"X\n" + integers(2, 0x40400, 0x20300)


def text(letters):
    return integers(9, len(letters.encode())) + letters.encode()


def pairs(named):
    chain = (integers(2 | 1 << 10, 1) + text(name) + body(value) for name, value in named.items())
    return b"".join(chain) + integers(NULL)


def body(value):
    if isinstance(value.data, np.ndarray):
        kind, content = REAL, value.data.astype(">f8").tobytes()
    elif value.data and isinstance(value.data[0], str):
        kind, content = 16, b"".join(map(text, value.data))
    else:
        kind, content = LIST, b"".join(map(body, value.data))
    start = integers(kind | bool(value.attributes) << 9, len(value.data))
    return start + content + (pairs(value.attributes) if value.attributes else b"")


def rds(value):
    return HEADER + body(value)


def rdata(**objects):
    return b"RDX2\n" + HEADER + pairs(objects)


def read(name):
    (root,) = rbinary.parse(sample(name).read_bytes()).values()
    return root


def get(root, path):
    value = root.find(path)
    dim = value.attributes.get("dim")
    return value.data.reshape(dim.data.astype(int), order="F") if dim else value.data


def put(root, path, values):
    """Set an element to numbers or an RValue, or remove it with None."""
    *above, name = path.split("$")
    parent = root.find("$".join(above)) if above else root
    elements = dict(zip(parent.names, parent.data, strict=True))
    if values is None:
        del elements[name]
    elif isinstance(values, RValue):
        elements[name] = values
    else:
        values = np.array(values, dtype=float, ndmin=1)
        dim = {"dim": RValue(np.array(values.shape, dtype=float))} if values.ndim > 1 else {}
        elements[name] = RValue(values.ravel(order="F"), dim)
    parent.data, parent.attributes["names"] = list(elements.values()), RValue(list(elements))
