"""Writing the instances that are not logic, as Yosys does with `-cname` and `-param`."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence

from bddsyn.formats.names import plain_word
from bddsyn.formats.strings import in_quotes, real_text
from bddsyn.formats.wires import marks_of, note_signs
from bddsyn.logic.flip_flops import flip_flop
from bddsyn.logic.frame import Bit, Box, Constant, Frame, Level, Pin
from bddsyn.reporting import note


def _labels(pin: Pin) -> list[str]:
    name = plain_word(pin.name)
    if pin.indices is None and len(pin.bits) == 1:
        return [name]
    return [f"{name}[{index}]" for index in pin.indices or range(len(pin.bits))]


def _value(constant: Constant) -> str:
    """Bits have no sign, so a negative number gets the width at which it is read as one."""
    if constant.other is None:
        is_negative = (constant.number or 0) < 0
        return constant.bits.rjust(32 * is_negative, "1") or '""'
    other = constant.other
    return in_quotes(real_text(other) if isinstance(other, float) else other)


def _as_latch(box: Box, frame: Frame, net: Callable[[Bit], str]) -> str | None:
    """Return BLIF's own line for one of Yosys's plain flip-flops or latches."""
    behaviour = flip_flop(box.kind)
    if behaviour is None or behaviour.trigger is None:
        return None
    bits = {pin.name: pin.bits[0] for pin in box.pins}
    control, initial = bits[behaviour.controls[0].pin], frame.initial.get(str(bits["Q"]), 3)
    return f".latch {net(bits['D'])} {net(bits['Q'])} {behaviour.trigger} {net(control)} {initial}"


def box_lines(frame: Frame, net: Callable[[Bit], str], ties: Mapping[Bit, str]) -> Iterator[str]:
    """Yield the instances; `net` names what a pin is connected to, but for the nets of `ties`."""
    has_initial_values = False
    for box in frame.boxes:
        if latch := _as_latch(box, frame, net):
            yield latch
            continue
        note_signs(box, "BLIF")
        pairs, pins = [], []
        for pin in box.pins:
            for label, bit in zip(_labels(pin), pin.bits):
                if bit is not Level.FLOATING:
                    pairs.append((label, bit))
                    is_tied = bit in ties and box.takes_ties(pin)
                    pins.append(f"{label}={ties[bit] if is_tied else net(bit)}")
        yield " ".join([".subckt", plain_word(box.kind), *pins])
        if box.is_named:
            yield f".cname {plain_word(box.name)}"
        yield from (f".param {plain_word(key)} {_value(v)}" for key, v in box.parameters.items())
        is_part = box.kind in frame.modules
        yield from (f".attr {mark} 1" for mark in marks_of(box) or ["keep_hierarchy"] * is_part)
        for label, bit in pairs:
            if bit in frame.initial and label.split("[")[0] == "Q":
                has_initial_values = True
                if label == "Q":
                    yield f".attr init {frame.initial[str(bit)]}"
    if has_initial_values:
        note(
            "other tools ignore an instance's initial value in BLIF; write JSON or Verilog for them"
        )


def black_box_models(boxes: Sequence[Box], defined: Container[str]) -> Iterator[str]:
    """Declare each kind of box whose pins' directions are known, but for Yosys's own."""
    kinds: dict[str, dict[str, str]] = {}
    for box in boxes:
        directions = kinds.setdefault(box.kind, {})
        directions |= {label: pin.direction for pin in box.pins for label in _labels(pin)}
    for kind, directions in kinds.items():
        if all(directions.values()) and not kind.startswith("$") and kind not in defined:
            inputs = [pin for pin, direction in directions.items() if direction != "output"]
            outputs = [pin for pin, direction in directions.items() if direction != "input"]
            yield from ("", f".model {plain_word(kind)}", " ".join([".inputs", *inputs]))
            yield from (" ".join([".outputs", *outputs]), ".blackbox", ".end")
