"""bddsyn in LibreLane, which imports this package by itself.

`"meta": {"flow": "Bddsyn"}` in a design's configuration selects the flow.
"""

from librelane.flows import Flow
from librelane.flows.classic import Classic

from librelane_plugin_bddsyn.step import Synthesis

__all__ = ["Bddsyn", "Synthesis"]


@Flow.factory.register()
class Bddsyn(Classic):
    """The Classic flow, with bddsyn in the place of ABC."""

    Substitutions = {"Yosys.Synthesis": Synthesis}  # noqa: RUF012 (LibreLane declares it)
