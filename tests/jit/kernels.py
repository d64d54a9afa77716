"""Small kernels that use each part of the language."""

from bddsyn.jit import (
    BlockRows,
    Floats,
    IntRows,
    Ints,
    Program,
    Record,
    call_at,
    count_ones,
    shift_right,
    splat,
    trailing_zeros,
)

STEP = 3


class Counter(Record):
    total: int
    weights: Floats


class Board(Record):
    counter: Counter
    squares: IntRows


def _stepped(number: int) -> int:
    return number + STEP


def play(board: Board) -> int:
    """This one also runs as plain Python."""
    for row in range(len(board.squares)):
        squares = board.squares[row]
        for column in range(len(squares)):
            squares[column] = _stepped(max(squares[column], -50) // 7) + squares[column] % 5
            board.counter.total += squares[column] >> 1
        board.counter.weights[row] /= 2
    return board.counter.total


def play_at(address: int, board: Board) -> int:
    return call_at(address, board)


def dissect(word: int, places: int, found: Ints) -> None:
    found[0], found[1], found[2] = count_ones(word), trailing_zeros(word), shift_right(word, places)


def flip(blocks: BlockRows, word: int) -> int:
    """Return how many blocks still hold a 1."""
    count = 0
    for index in range(len(blocks)):
        blocks[index, 0] = ~blocks[index, 0] ^ splat(word)
        count += 1 if blocks[index, 0] else 0
    return count


PROGRAM = Program("language", [play, play_at, dissect, flip])
