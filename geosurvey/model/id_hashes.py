"""A fixed 64-bit number for each id. Saved fingerprints depend on it, so it may never change.

It is what ``pandas.util.hash_array`` gives for text: SipHash-2-4 (Aumasson & Bernstein 2012) under pandas' key, then
mixed. pandas needs a Python string for each id, which takes three times as long.
"""

import numpy as np
import pyarrow as pa

from geosurvey.support.groups import members
from geosurvey.support.seeds import mixed

_KEY = np.frombuffer(b"0123456789123456", "<u8")
_START = np.frombuffer(b"somepseudorandomlygeneratedbytes", ">u8") ^ np.tile(_KEY, 2)
_AT_ONCE = 2**14  # ids whose state stays in the processor's cache


def id_hashes(texts: pa.LargeStringArray) -> np.ndarray:
    """
    >>> hex(id_hashes(pa.array(["F0001"], pa.large_string()))[0])
    '0x22fa600bbdf7663b'
    """
    _, offsets, data = texts.buffers()
    offsets = np.frombuffer(offsets, np.int64)[texts.offset : texts.offset + len(texts) + 1]
    letters, hashes = np.frombuffer(data, np.uint8), np.empty(len(texts), np.uint64)
    for first in range(0, len(texts), _AT_ONCE):
        ends = offsets[first : first + _AT_ONCE + 1]
        padded = np.r_[letters[ends[0] : ends[-1]], np.zeros(8, np.uint8)]
        word_at: np.ndarray = np.ndarray(len(padded) - 7, "<u8", padded.data, strides=(1,))
        starts, lengths = ends[:-1] - ends[0], np.diff(ends)
        for whole_words, rows in members(lengths // 8).items():
            words = word_at[starts[rows] + 8 * np.arange(whole_words + 1)[:, None]]
            hashes[first + rows] = mixed(_sip_hash(words, lengths[rows].astype(np.uint64)))
    return hashes


def _sip_hash(words: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """A column of ``words`` is a text. Its last word runs on past the text's end."""
    words[-1] = words[-1] & ((1 << 8 * (lengths & 7)) - 1) | lengths << 56
    state = np.repeat(_START[:, None], len(lengths), axis=1)
    for word in words:
        state[3] ^= word
        _rounds(state, 2)
        state[0] ^= word
    state[2] ^= 0xFF
    _rounds(state, 4)
    return np.bitwise_xor.reduce(state)


def _rounds(state: np.ndarray, count: int) -> None:
    a, b, c, d = state
    for _ in range(count):
        for total, part, bits in ((a, b, 13), (c, d, 16), (c, b, 17), (a, d, 21)):
            total += part
            _rotate(part, bits)
            part ^= total
            if part is b:
                _rotate(total, 32)


def _rotate(values: np.ndarray, bits: int) -> None:
    wrapped = values >> (64 - bits)
    values <<= bits
    values |= wrapped
