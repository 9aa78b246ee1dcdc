"""Lengths of time as people and programs write them."""

import re

SECONDS = {
    spelling: seconds
    for seconds, spellings in (
        (0.001, "ms"),
        (1, "s sec secs second seconds"),
        (60, "m min mins minute minutes"),
        (3600, "h hr hrs hour hours"),
        (86400, "d day days"),
    )
    for spelling in spellings.split()
}
# A number and its unit, in lower case.
DURATION = rf"(\d+(?:\.\d+)?) ?({'|'.join(SECONDS)})(?![a-z])"


def seconds_in(unit: str) -> float:
    return SECONDS[unit.strip().lower()]


def is_duration(text: str) -> bool:
    """Such as 30min or 1h 30min."""
    return re.fullmatch(f"(?: *{DURATION} *)+", text.lower()) is not None


def hours_in(duration: str) -> float:
    return (
        sum(float(number) * SECONDS[unit] for number, unit in re.findall(DURATION, duration.lower())) / 3600
    )
