"""Find the GPUs from a process that then ends. A context in the server would take device memory, and in
exclusive mode the whole GPU."""

import asyncio
import importlib.util
import json
import sys
from dataclasses import asdict

from colonykit_gpu import device

# Seconds after which the driver is taken to hang. To wake several GPUs can take it half a minute.
LONGEST_PROBE = 120.0


async def probe(most: int | None) -> tuple[list[device.Gpu], str]:
    """Return what `device.usable` does."""
    if importlib.util.find_spec("cupy") is None:
        return device.usable(most)  # It only says what is missing.
    command = sys.executable, "-P", "-m", __name__, json.dumps(most)
    process = await asyncio.create_subprocess_exec(
        *command, stdout=asyncio.subprocess.PIPE, stderr=asyncio.subprocess.PIPE, start_new_session=True
    )
    try:
        output, complaints = await asyncio.wait_for(process.communicate(), LONGEST_PROBE)
    except TimeoutError:
        return [], f"the driver did not answer in {LONGEST_PROBE:g} s"
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
    if process.returncode:
        last_words = complaints.decode(errors="replace").strip().rpartition("\n")[2]
        return [], f"the search for GPUs ended with status {process.returncode} ({last_words})"
    gpus, note = json.loads(output.splitlines()[-1])
    return [device.Gpu(**gpu) for gpu in gpus], note


if __name__ == "__main__":
    found, why_not = device.usable(json.loads(sys.argv[1]))
    print(json.dumps([list(map(asdict, found)), why_not]))
