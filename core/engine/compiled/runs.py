"""Runs of nearby targets, and which samples each of them uses, as the bits of a word."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from .jit import helper

DEPTH = 6
RUN = 1 << DEPTH  # targets
_ALL = np.uint64(2**RUN - 1)


class Users(NamedTuple):
    of_sample: Array  # all zeros between runs
    listed: Array  # the run's samples, and below each the bits of its users

    @classmethod
    def of(cls, samples: int, most: int) -> Users:
        return cls(np.zeros(samples, np.uint64), np.zeros((2, RUN * most + 1), np.uint64))


@helper
def bits_of(start: int, count: int) -> np.uint64:
    """Those of `count` targets from `start` on."""
    return (_ALL >> np.uint64(RUN - count)) << np.uint64(start)


@helper
def list_samples(users: Users, index: Array, counts: Array, start: int, length: int) -> np.int64:
    """Those of the run of targets from `start` on. Returns how many there are."""
    of_sample, listed = users
    count, bits = np.uint64(0), np.uint64(0)
    for t in range(start, start + length):
        bits |= np.uint64(1) << np.uint64(t - start)
        if t + 1 < start + length and is_same(index[t], index[t + 1]):
            continue
        for j in range(counts[t]):
            sample = np.uint32(index[t, j])
            listed[0, count] = sample
            count += np.uint64(of_sample[sample] == 0)
            of_sample[sample] |= bits
        bits = np.uint64(0)
    for i in range(count):
        listed[1, i], of_sample[listed[0, i]] = of_sample[listed[0, i]], 0
    return np.int64(count)


@helper
def is_same(a: Array, b: Array) -> bool:
    differs = np.int32(0)
    for j in range(len(a)):
        differs |= a[j] ^ b[j]
    return not differs


@helper
def sort_out(listed: Array, count: int, targets: np.uint64) -> tuple[np.int64, np.int64]:
    """Move to the front the samples that some of these targets use, then those that all use.

    Returns the number of the second kind and of the first.
    """
    used = partly = np.uint64(0)  # unsigned, which spares a test for negative indices
    for i in range(count):
        sample, bits = listed[0, i], listed[1, i]
        listed[0, i], listed[1, i] = listed[0, used], listed[1, used]
        listed[0, used], listed[1, used] = sample, bits
        used += np.uint64(bits & targets != 0)
    for i in range(used):
        sample, bits = listed[0, i], listed[1, i]
        listed[0, i], listed[1, i] = listed[0, partly], listed[1, partly]
        listed[0, partly], listed[1, partly] = sample, bits
        partly += np.uint64(bits & targets != targets)
    return np.int64(used - partly), np.int64(partly)
