"""The synthesis step: from the flow's configuration to a command line of `bddsyn map`."""

import json
import shlex
import sys
from pathlib import Path
from typing import Any

from librelane.common import process_list_file
from librelane.config import Variable
from librelane.state import DesignFormat, State
from librelane.steps import OpenROAD, Step, StepError, pyosys
from librelane.steps.step import MetricsUpdate, ViewsUpdate
from rich.markup import escape

from librelane_plugin_bddsyn.constraints import sdc_text


@Step.factory.register()
class Synthesis(pyosys.Synthesis):
    """Reads the design with Yosys, and maps all of it with bddsyn, under the flow's constraints.

    Its netlist, reports and metrics are those of ``Yosys.Synthesis``.
    """

    id = "Bddsyn.Synthesis"
    name = "Synthesis (bddsyn)"

    config_vars = [  # noqa: RUF012 (LibreLane declares it)
        *pyosys.Synthesis.config_vars,
        *(x for x in OpenROAD.STAPrePNR.config_vars if x.name == "PNR_SDC_FILE"),
        Variable(
            "BDDSYN_OPTIONS",
            str,
            "Further options of `bddsyn map`, as on a command line.",
            default="",
        ),
    ]

    def get_script_path(self) -> str:
        return str(Path(__file__).with_name("yosys_script.py"))

    def run(self, state_in: State, **kwargs: Any) -> tuple[ViewsUpdate, MetricsUpdate]:
        folder = Path(self.step_dir)
        (folder / "bddsyn.sdc").write_text(sdc_text(self.config))
        (folder / "excluded.cells").write_text("".join(f"{x}\n" for x in self._excluded_cells()))
        job = {
            "command": self._command(folder),
            "top": self.config["DESIGN_NAME"],
            "keeps_hierarchy": self.config["SYNTH_HIERARCHY_MODE"] == "keep",
            "folder": str(folder),
        }
        kwargs, env = self.extract_env(kwargs)
        updates = super().run(state_in, env=env | {"_BDDSYN_JOB": json.dumps(job)}, **kwargs)
        if not self.config["SYNTH_ELABORATE_ONLY"]:
            self._pass_on_notes(folder / "bddsyn.log")
        return updates

    def _command(self, folder: Path) -> list[str]:
        """Yosys may embed another Python, so the command names this one."""
        config, corner = self.config, self.config["SYNTH_CORNER"]
        cells = self.toolbox.filter_views(config, config["LIB"], corner)
        others = [
            *self.toolbox.filter_views(config, config.get("PAD_LIBS") or {}, corner),
            *self.toolbox.get_macro_views(config, DesignFormat.LIB, corner),
            *(config["EXTRA_LIBS"] or ()),
        ]
        command = [sys.executable, "-m", "bddsyn", "map", str(folder / "design.json")]
        command += "--target", ",".join(map(str, cells)), "--sdc", str(folder / "bddsyn.sdc")
        command += "--dont-use", f"@{folder / 'excluded.cells'}", "-o", str(folder / "bddsyn.v")
        if others:
            command += "--library", ",".join(map(str, others))
        if config["SYNTH_DIRECT_WIRE_BUFFERING"]:
            command.append("--buffer-ports")
        try:
            return command + shlex.split(config["BDDSYN_OPTIONS"])
        except ValueError as error:
            raise StepError(f"BDDSYN_OPTIONS: {error}") from None

    def _excluded_cells(self) -> list[str]:
        files = self.config["SYNTH_EXCLUDED_CELL_FILE"], self.config["PNR_EXCLUDED_CELL_FILE"]
        listed = (name for path in files for name in process_list_file(path))
        return [*listed, *(self.config["EXTRA_EXCLUDED_CELLS"] or ())]

    def _pass_on_notes(self, log: Path) -> None:
        """As warnings, which LibreLane repeats at the end of the flow."""
        if not log.exists():
            raise StepError("this LibreLane's script never came to the step that bddsyn replaces")
        for line in log.read_text().splitlines():
            # An error that let the step go on is a missed constraint.
            if line.startswith(("note: ", "error: ")):
                self.warn(escape(f"bddsyn: {line.partition(': ')[2]}"))
