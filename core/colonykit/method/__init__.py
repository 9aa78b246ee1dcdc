"""The stages of the method, written once against `Backend`. `colonykit.pipeline` lists them in order."""
