"""From counts to the numbers of an assay: titres, survival curves and IC50s. Start at `analysis.py`."""
