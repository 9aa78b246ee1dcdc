"""What a run says of the settings that its folder keeps, and `--save`."""

from collections.abc import Sequence
from dataclasses import replace

from colonykit_cli import terminal
from colonykit_cli.counting.choices import ASSAY_OPTIONS
from colonykit_cli.counting.names import Entry
from colonykit_cli.counting.precedence import Precedence, changes, layered, spelt
from colonykit_cli.outputs.kept_assay import kept_assay, kept_sheet
from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder
from colonykit_cli.store.saved_settings import Values, keep_mask, read_saved, write_saved


def say_saved(precedence: Precedence, folder: Folder, entries: Sequence[Entry]) -> None:
    """Name the saved settings that this run uses, and those that its flags override."""
    used = {name: value for name, value in precedence.saved.items() if precedence.shared.get(name) == value}
    overridden = {name: value for name, value in precedence.saved.items() if name not in used}
    if used:
        terminal.tell(f"Using the settings in {folder.path / layout.SAVED}: {_listed(used)}")
    if overridden:
        terminal.tell(f"Flags override the saved {_listed(overridden)}")
    owns = [folder.settings(entry.name) for entry in entries]
    if number := sum(bool(own.params or own.mask or own.drawing or own.names) for own in owns):
        terminal.tell(f"Using the regions or settings that {terminal.images(number)} of this run had saved")
    for name, value in precedence.flags.items():
        if number := sum(own.params.get(name, value) != value for own in owns):
            terminal.tell(f"A flag overrides the {name} that was set for {terminal.images(number)}")


def say_changes(precedence: Precedence, folder: Folder, entries: Sequence[Entry]) -> None:
    """Name each setting that differs from the one under which images were last counted."""
    found = changes(precedence, filter(None, (folder.get(entry.name) for entry in entries)))
    for phrase, number in found.items():
        terminal.tell(f"warning: other settings for {terminal.images(number)}: {phrase}")
    if any(phrase.endswith(("not set", "found automatically")) for phrase in found):
        terminal.tell("A flag holds for one run; with --save, it holds for later runs too.")


def say_assay_changes(precedence: Precedence, folder: Folder, *, has_sheet: bool) -> None:
    before = kept_assay(folder).get("options")
    for name in ASSAY_OPTIONS:
        now = precedence.shared.get(name)
        if name in precedence.flags and not (has_sheet or kept_sheet(folder)):
            terminal.tell(f"warning: --{name} has no effect without a sample sheet (--samples)")
        elif before and before[name] != now:
            terminal.tell(f"warning: for the assay, {name} was {spelt(before[name])} and is now {spelt(now)}")


def save_flags(folder: Folder, flags: Values, *, own_mask_of: Sequence[Entry]) -> None:
    """Add the flags to the folder's settings. A mask goes to the images `own_mask_of`, if there are any."""
    shared = dict(flags)
    with folder.editing():
        if "mask" in flags and own_mask_of:
            mask = keep_mask(folder.path, shared.pop("mask"))
            for entry in own_mask_of:
                folder.keep_settings(
                    entry.name, replace(folder.settings(entry.name), mask=mask, drawing=None)
                )
            terminal.tell(f"Saved the mask for {terminal.images(len(own_mask_of))}")
        saved = layered(read_saved(folder.path), shared)
        write_saved(folder.path, saved)
    terminal.tell(f"Saved in {folder.path / layout.SAVED}: {_listed(saved) or 'no settings'}")


def _listed(values: Values) -> str:
    return ", ".join(f"{name} {spelt(value)}" for name, value in values.items())
