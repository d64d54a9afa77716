"""Count the operations in a bit-sliced C function, and run it on all 64 inputs of a DES S-box.

It shares no code with bddsyn.
"""

import re
from pathlib import Path

ONES = (1 << 64) - 1
GATE = re.compile(r"~\w+|\w+ [&|^] \w+|\w+ & ~\w+|~\w+ & \w+")
STATEMENT = re.compile(r"\s*(?:const word (\w+)|out\[(\d)\]) = ([\w\[\]&|^~() ]+);")


def column(values: list[int], bit: int) -> int:
    return sum((value >> bit & 1) << place for place, value in enumerate(values))


def count(path: Path, table: str, target: str) -> int:
    """Return the gates, or for the target `lut3` the LUTs. Raise `ValueError` if it is wrong."""
    words = {f"x{index}": column(list(range(64)), 5 - index) for index in range(6)}
    outputs, operations = {}, 0
    for line in path.read_text().partition("word;\n")[2].splitlines()[:-1]:
        if not (statement := STATEMENT.fullmatch(line)):
            raise ValueError(f"{path.name}: cannot read {line!r}")
        name, output, value = statement.groups()
        if output:
            outputs[int(output)] = words[value]
        elif value != f"in[{name[1:]}]" or name not in words:
            operands = set(re.findall(r"\w+", value))
            if not (len(operands) <= 3 if target == "lut3" else GATE.fullmatch(value)):
                raise ValueError(f"{path.name}: {value} is not one operation")
            words[name] = eval(value, {"__builtins__": {}}, words) & ONES
            operations += 1
    entries = [int(entry, 16) for entry in table.split()]
    if outputs != {index: column(entries, 3 - index) for index in range(4)}:
        raise ValueError(f"{path.name} does not compute its S-box")
    return operations
