"""Compiled kernels, against Python."""

import random

import numpy as np
import pytest

from bddsyn.jit import Program, ints
from tests.jit import kernels
from tests.jit.kernels import PROGRAM, Board, Counter


def new_board(rows=5):
    squares = np.random.default_rng(0).integers(-100, 100, (5, 3))
    return Board(counter=Counter(total=1, weights=np.arange(rows, dtype=float)), squares=squares)


def test_a_kernel_does_to_records_and_arrays_what_python_does():
    plain, compiled, by_address = new_board(), new_board(), new_board()
    total = kernels.play(plain)
    assert PROGRAM.call(kernels.play, compiled) == total
    assert PROGRAM.call(kernels.play_at, PROGRAM.address(kernels.play), by_address) == total
    for board in (compiled, by_address):
        assert board.counter.total == total
        assert board.squares.tolist() == plain.squares.tolist()
        assert board.counter.weights.tolist() == [0, 0.5, 1, 1.5, 2]


def test_instructions_see_a_word_as_64_bits():
    rng, found = random.Random(0), ints(3)
    for word in [0, -1, -(2**63), *(rng.randrange(-(2**63), 2**63) for _ in range(100))]:
        bits, places = f"{word % 2**64:064b}", rng.randint(1, 63)
        PROGRAM.call(kernels.dissect, word, places, found)
        assert found.tolist() == [bits.count("1"), 63 - bits.rfind("1"), int(bits[:-places], 2)]


def test_a_block_is_four_words_and_true_if_any_is():
    words = ints(12) + ~5
    words[7] = 9
    assert PROGRAM.call(kernels.flip, words.reshape(3, 4), 5) == 1
    assert words.tolist() == [0] * 7 + [~9 ^ 5] + [0] * 4


def test_bounds_are_checked_on_request(monkeypatch):
    monkeypatch.setenv("BDDSYN_CHECK_BOUNDS", "1")
    checked = Program("checked", [kernels.play])
    assert checked.call(kernels.play, new_board()) == kernels.play(new_board())
    with pytest.raises(IndexError):
        checked.call(kernels.play, new_board(rows=4))


def test_the_digest_follows_all_that_a_kernel_depends_on(monkeypatch):
    def digest(**bindings):
        return Program("any", [kernels.play], **bindings)._sources.digest()

    digests = [digest(), digest(STEP=4)]
    assert digest() == digests[0]
    monkeypatch.setattr(kernels, "STEP", 5)
    digests.append(digest())
    monkeypatch.setattr(kernels._stepped, "__code__", (lambda number: number).__code__)
    digests.append(digest())
    assert len(set(digests)) == 4
