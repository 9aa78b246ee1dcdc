"""The `Backend` on NumPy arrays. `colonykit.compute.backend` says what each operation does."""
