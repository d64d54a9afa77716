"""Static timing analysis of mapped networks."""

from bddsyn.timing.timer import Constraints, Times, analyse, delay_of, levels

__all__ = ["Constraints", "Times", "analyse", "delay_of", "levels"]
