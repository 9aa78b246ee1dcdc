"""From counts to the numbers of an assay: CFU/mL, plating efficiency and survival."""
