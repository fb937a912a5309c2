"""SEG-2 files, built from the standard's description."""

import struct

import numpy as np


def _strings(strings, order):
    texts = [f"{keyword} {value}".encode("latin-1") + b"\0" for keyword, value in strings.items()]
    block = b"".join(struct.pack(order + "H", len(text) + 2) + text for text in texts) + b"\0\0"
    return block + bytes(-len(block) % 4)


def seg2(traces, shared=None, code=4, order="<"):
    """`traces` are pairs of samples and strings."""
    kind = order + {1: "i2", 2: "i4", 3: "i2", 4: "f4", 5: "f8"}[code]
    file_strings, blocks = _strings(shared or {}, order), []
    for samples, strings in traces:
        text, data = _strings(strings, order), np.asarray(samples, kind).tobytes()
        count = len(samples) * 4 // 5 if code == 3 else len(samples)
        blocks.append(
            struct.pack(order + "HHIIB19x", 0x4422, 32 + len(text), len(data), count, code)
            + text
            + data
        )
    pointers = 32 + 4 * len(blocks) + len(file_strings) + np.cumsum([0, *map(len, blocks[:-1])])
    head = struct.pack(
        order + "HHHHB2sB2s18x", 0x3A55, 1, 4 * len(blocks), len(blocks), 1, b"\0", 1, b"\n"
    )
    return head + pointers.astype(order + "u4").tobytes() + file_strings + b"".join(blocks)
