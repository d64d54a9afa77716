"""Repeatable random numbers."""

from bddsyn.jit import HASH_FACTOR, Record, shift_right


class Dice(Record):
    state: int


def draw(dice: Dice, limit: int) -> int:
    """Return a number from 0 to `limit` - 1, from the top bits of a congruential generator."""
    dice.state = dice.state * HASH_FACTOR + 1
    return shift_right(dice.state, 33) * limit >> 31
