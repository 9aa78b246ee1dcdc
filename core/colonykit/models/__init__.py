"""A lab's own model, as a file. `docs/learning.md` gives the format, and `colonykit.learning` makes one."""
