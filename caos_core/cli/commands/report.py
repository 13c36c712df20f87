"""`caos report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from caos_core.cli import flags


def command(
    folders: Annotated[
        list[Path], Argument(metavar="DIR...", help="Run folders, or folders that hold runs.")
    ],
    out: Annotated[
        Path | None, Option(metavar="FILE.html", help="By default report.html in the folder.")
    ] = None,
    simulate: Annotated[
        float, Option(metavar="SECONDS", help="About how long it may simulate; 0 for not at all.")
    ] = 10,
    plugin: flags.Plugins = None,
    as_json: flags.Json = False,
) -> None:
    """Write one HTML page that explains a run, or compares several."""
    from caos_core.cli.output import print_json, show
    from caos_core.cli.progress import working
    from caos_core.report import write_report
    from caos_core.sections import Text

    registry = flags.open_registry(plugin)
    with working() as progress:
        path = write_report(folders, out, simulate=simulate, registry=registry, say=progress.status)
    if as_json:
        print_json({"report": str(path)})
    else:
        show([Text(f"Wrote the report to {path}")])
