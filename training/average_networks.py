"""Average weights that `fit_network.py` wrote at several points of one run, and write those that are shipped.

    python training/average_networks.py early.npz middle.npz late.npz

Each errs on other real plates, and their mean on fewer than any. Fit the judge again afterwards.
"""

import argparse
from pathlib import Path

import fixed_point
import torch
from fit_network import FIRST_GUESS, SHAPES, WEIGHTS
from unet import UNet

# The mean of several networks is less sure of a sheet than each of them; its log odds are raised by this.
SHEET_OUTPUT, SHEET_LIFT = 3, 0.7


@torch.no_grad()
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("weights", type=Path, nargs="+")
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    options = parser.parse_args()

    nets = [UNet(SHAPES, FIRST_GUESS) for _ in options.weights]
    for net, path in zip(nets, options.weights, strict=True):
        fixed_point.load(net, path)
    mean = UNet(SHAPES, FIRST_GUESS)
    for own, *others in zip(mean.parameters(), *(net.parameters() for net in nets), strict=True):
        own.copy_(torch.stack(others).mean(dim=0))
    mean.layers[-1].get_parameter("bias")[SHEET_OUTPUT] += SHEET_LIFT
    fixed_point.export(mean, options.out)


if __name__ == "__main__":
    main()
