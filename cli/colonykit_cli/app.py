"""The commands and their flags. Each imports what it needs when it runs, so that `--help` is quick."""

import gc
import os
import sys
from pathlib import Path
from typing import Annotated, Any

# The workers fill the cores, so NumPy must start no threads of its own; it reads this as it loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("GRPC_VERBOSITY", "NONE")

import typer

from colonykit import __version__
from colonykit.errors import ColonykitError, ParameterError, TableError
from colonykit.files.options import read_options
from colonykit.images.limits import OwnLimits
from colonykit.params import Params
from colonykit_cli.commands.flags import flags_for, stated_in
from colonykit_experiment.options import (
    CONTROL_HELP,
    COUNTABLE_HELP,
    ERROR_BARS,
    ERROR_BARS_HELP,
    Counting,
    Timing,
    Where,
)
from colonykit_server.settings import Settings

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)
Out = Annotated[Path, typer.Option("--out", "-o", help="The folder for the results.", show_default=False)]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
JsonLines = Annotated[
    bool, typer.Option("--json", help="Print a JSON object for each image, in place of the table.")
]
Images = Annotated[list[str], typer.Argument(help="Images, as the summary names them.")]
EVERYDAY = (
    "target",
    "model",
    "preset",
    "vessel",
    "grid",
    "mm_per_pixel",
    "dish_mm",
    "min_diameter_mm",
    "min_cells",
    "cell_area_um2",
    "min_area",
)


def _examples(*lines: str) -> str:
    return "Examples:\n\n" + "\n\n".join(f"`colonykit {line}`" for line in lines)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"colonykit {__version__}")
        raise typer.Exit


@app.callback(epilog=_examples("open experiment", "count photos --out results", "demo"))
def colonykit(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Find, outline, count and measure cell colonies in scans and photos."""


@app.command("open", epilog=_examples("open experiment", "open results --server gpu-box:50051"))
@flags_for(Where, "Where to compute")
def open_experiment(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="A new folder, one of images, or one of results.")
    ] = Path(),
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port on 127.0.0.1; 0 is a free one.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the address in the browser.")] = True,
    **flags: Any,
) -> None:
    """Do a whole experiment in the browser: count, correct, fill in the samples, and get the figures."""
    from colonykit_cli.commands.open import open_app

    open_app(folder, Where(**stated_in(flags, Where)), port, browser=browser)


@app.command(
    epilog=_examples(
        "count photos --out results",
        "count scans --out results --samples sheet.csv --dish-mm 60 --min-diameter-mm 0.5 --save",
        "count plate.tif --out results --server gpu-box:50051 --ca lab.pem --token-file token",
    ),
)
@flags_for(Params, "The method", common=EVERYDAY)
@flags_for(Where, "Where to compute")
@flags_for(Counting, "Options")
def count(
    paths: Annotated[list[Path], typer.Argument(help="Image files, and folders of them.")],
    out: Out,
    as_json: JsonLines = False,
    **flags: Any,
) -> None:
    """Count the colonies in images, and write tables, masks, overlays and a report."""
    from colonykit_cli.commands.count import count

    raise typer.Exit(count(paths, out, as_json=as_json, **flags))


@app.command(
    epilog=_examples(
        "series frames --out results", "series stack.tif --out results --interval 30min --grid 8x12"
    )
)
@flags_for(Params, "The method", common=EVERYDAY)
@flags_for(Where, "Where to compute")
@flags_for(Counting, "Options")
@flags_for(Timing, "Time", common=("interval", "start"))
def series(
    frames: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="The frames of one plate, or a stack of them.")
    ],
    out: Out,
    as_json: JsonLines = False,
    **flags: Any,
) -> None:
    """Follow the colonies of one plate through time. Run it again to add new frames."""
    from colonykit_cli.commands.series import series

    raise typer.Exit(series(frames, out, as_json=as_json, **flags))


@app.command(epilog=_examples("watch scans --out results"))
@flags_for(Params, "The method", common=EVERYDAY)
@flags_for(Where, "Where to compute")
@flags_for(Counting, "Options")
def watch(
    folder: Annotated[Path, typer.Argument(help="The folder that a scanner writes to.")],
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="The folder for the results. Default: FOLDER/results.")
    ] = None,
    settle: Annotated[float, typer.Option(min=0.1, help="Seconds for which a file must not change.")] = 2.0,
    as_json: JsonLines = False,
    **flags: Any,
) -> None:
    """Count each file in a folder as a scanner finishes writing it, until stopped."""
    from colonykit_cli.commands.watch import watch

    watch(folder, out or folder / "results", settle, as_json=as_json, **flags)


@app.command(epilog=_examples("correct corrections.json --out results"))
def correct(
    corrections: Annotated[Path, typer.Argument(help="The file that the report saved.")],
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="The folder of the results. Default: the file's own.")
    ] = None,
    images: Annotated[Path | None, typer.Option(help="Where the images are now, if they have moved.")] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Drop the earlier corrections of the file's plates.")
    ] = False,
) -> None:
    """Apply the corrections made in the report to every output, on top of the earlier ones."""
    from colonykit_cli.commands.correct import correct

    raise typer.Exit(correct(corrections, out or corrections.parent, images, replace=replace))


@app.command(
    epilog=_examples("learn results --out lab.ckmodel", "count photos --out results --model lab.ckmodel")
)
@flags_for(OwnLimits, "Limits")
def learn(
    folders: Annotated[
        list[Path],
        typer.Argument(
            metavar="DIR...", help="Experiments with checked plates, or images with NAME.marks.csv."
        ),
    ],
    out: Annotated[Path, typer.Option("--out", "-o", help="The file for the model.", show_default=False)],
    target: Annotated[str | None, typer.Option(help="What files of marks mark: colonies or plaques.")] = None,
    vessel: Annotated[str | None, typer.Option(help="What their images show, as for count.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Write the model even if it is no better.")] = False,
    as_json: Json = False,
    **limits: Any,
) -> None:
    """Fit a model to your own plates, and test it on those that it was not fitted to."""
    from colonykit_cli.commands.learn import learn

    raise typer.Exit(
        learn(folders, out, target=target, vessel=vessel, force=force, as_json=as_json, **limits)
    )


@app.command(epilog=_examples("leave-out mouldy.jpg --out results", "leave-out mouldy --out results --undo"))
def leave_out(
    images: Images,
    out: Out,
    undo: Annotated[bool, typer.Option("--undo", help="Take the images in again.")] = False,
) -> None:
    """Leave images out of the counts and the assay, and keep their results."""
    from colonykit_cli.commands.remove import leave_out

    raise typer.Exit(leave_out(images, out, undo=undo))


@app.command(epilog=_examples("remove test-shot.jpg --out results"))
def remove(images: Images, out: Out) -> None:
    """Delete the results and corrections of images. The images' own files stay."""
    from colonykit_cli.commands.remove import remove

    raise typer.Exit(remove(images, out))


@app.command(epilog=_examples("revert flask-3.tif --out results"))
def revert(images: Images, out: Out) -> None:
    """Bring back the results that a recount replaced."""
    from colonykit_cli.commands.remove import revert

    raise typer.Exit(revert(images, out))


@app.command(epilog=_examples("verify results"))
def verify(results: Annotated[Path, typer.Argument(help="The folder that count wrote.")]) -> None:
    """Check that the images are those that were counted, and that the tables follow from the history."""
    from colonykit_cli.commands.verify import verify

    raise typer.Exit(verify(results))


@app.command(epilog=_examples("assay counts.xlsx --out statistics"))
def assay(
    sheet: Annotated[Path, typer.Argument(help="A CSV or .xlsx sheet with a column of counts.")],
    out: Out,
    countable: Annotated[str | None, typer.Option(help=COUNTABLE_HELP)] = None,
    control: Annotated[str | None, typer.Option(help=CONTROL_HELP)] = None,
    error_bars: Annotated[
        str | None, typer.Option(help=ERROR_BARS_HELP, metavar="|".join(ERROR_BARS))
    ] = None,
) -> None:
    """Work out statistics and figures from a sheet that holds the counts, with no images."""
    from colonykit_cli.commands.assay import assay

    raise typer.Exit(assay(sheet, out, countable=countable, control=control, error_bars=error_bars))


@app.command(
    epilog=_examples(
        "serve",
        "serve --listen 0.0.0.0:50051 --tls-cert s.pem --tls-key s.key --tokens tokens.txt",
        "serve --web 0.0.0.0:8443 --data data --tls-cert s.pem --tls-key s.key --tokens tokens.txt",
    )
)
@flags_for(Settings, "Options", environment=True)
def serve(
    config: Annotated[
        Path | None, typer.Option(envvar="COLONYKIT_CONFIG", help="A TOML file of these settings.")
    ] = None,
    **flags: Any,
) -> None:
    """Serve over gRPC. Flags override variables such as COLONYKIT_WORKERS, and those the file."""
    settings = Settings(**(read_options(Settings, config) if config else {}) | stated_in(flags, Settings))
    from colonykit_server.daemon import serve

    if settings.web:
        from colonykit_web.shared.annex import SharedApp

        serve(settings, SharedApp(settings))
    else:
        serve(settings)


@app.command(epilog=_examples("evaluate marked-plates results"))
def evaluate(
    truth: Annotated[
        Path,
        typer.Argument(
            help="A folder of NAME.marks.csv (x, y) or counts.csv (image, region, counts), or one such file."
        ),
    ],
    results: Annotated[Path, typer.Argument(help="The folder that count wrote.")],
    as_json: Json = False,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="A folder for the table and the figure of agreement.")
    ] = None,
    fit_size_limit: Annotated[
        bool, typer.Option("--fit-size-limit", help="Find the smallest diameter that agrees best.")
    ] = False,
) -> None:
    """Score results against marks or counts: precision, recall, F1, RMSE and agreement."""
    from colonykit_cli.commands.evaluate import evaluate

    raise typer.Exit(evaluate(truth, results, as_json=as_json, out=out, fit_size_limit=fit_size_limit))


@app.command()
def doctor(as_json: Json = False) -> None:
    """Check the GPU against the CPU, time both, and say what to install."""
    from colonykit_cli.commands.doctor import doctor

    raise typer.Exit(doctor(as_json=as_json))


@app.command()
def demo(out: Out = Path("demo-results")) -> None:
    """Generate a plate, count it, and write its results."""
    from colonykit_cli.commands.demo import demo

    raise typer.Exit(demo(out))


def main() -> None:
    gc.set_threshold(200_000, 20, 100)  # Imports make many objects and free none.
    for stream in (sys.stdout, sys.stderr):
        # Windows gives a pipe a code page that lacks most letters of the world's file names.
        encoding = None if stream.isatty() else "utf-8"
        stream.reconfigure(encoding=encoding, errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app(prog_name="colonykit")
    except (ColonykitError, OSError) as error:
        cause = (
            f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else error
        )
        print(f"error: {cause}", file=sys.stderr)
        sys.exit(2 if isinstance(error, ParameterError | TableError) else 1)
    finally:
        gc.freeze()  # Collecting them at exit takes a quarter of a second.
