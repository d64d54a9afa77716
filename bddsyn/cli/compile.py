"""`bddsyn compile`."""

from concurrent.futures import ThreadPoolExecutor, as_completed

import click

from bddsyn.andxor import esop_kernels
from bddsyn.cli.display import progress_bar, report
from bddsyn.cli.options import json_option
from bddsyn.flow.programs import all_programs
from bddsyn.limits import cores
from bddsyn.sequential import code_kernels
from bddsyn.sop.kernels import program as sop_kernels
from bddsyn.spectral.butterfly import usual_programs


@click.command()
@json_option
def command(as_json: bool) -> None:
    """Compile all kernels now, as for a container image or a cluster's workers.

    Otherwise each is compiled when it is first needed. They are kept beside the package, or if that
    is read-only in the user's cache folder; BDDSYN_CACHE names another.

    \b
    Example:
      bddsyn compile
    """
    programs = [*all_programs(), *usual_programs()]
    programs += esop_kernels.PROGRAM, sop_kernels.PROGRAM, code_kernels.PROGRAM
    pool = ThreadPoolExecutor(cores())
    try:
        with progress_bar("compiling") as progress:
            futures = [pool.submit(program.load) for program in programs]
            for done, future in enumerate(as_completed(futures), 1):
                future.result()
                progress(done / len(programs), f"{done} of {len(programs)} programs")
    finally:
        pool.shutdown(cancel_futures=True)
    report({"programs": len(programs)}, as_json)
