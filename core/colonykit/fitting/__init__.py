"""Fitting a network with PyTorch: what `colonykit.learning` and the scripts in `training/` share."""
