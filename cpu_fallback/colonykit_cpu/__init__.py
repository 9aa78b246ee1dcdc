"""The `Backend` on NumPy arrays. `colonykit.backend` says what each operation does."""
