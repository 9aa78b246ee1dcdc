"""`Backend` on CuPy arrays, module for module as `colonykit_cpu`. Only `device` loads without CuPy."""
