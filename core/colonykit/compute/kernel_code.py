"""Numba's libraries of machine code, less the work on them that a kernel has no use for.

These lean on private parts of Numba. `kernel_loading` uses them only with the releases that were tested.
"""

import contextlib
from collections.abc import Iterator
from typing import Any, Self

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary

# How the names start of the functions that take arguments from Python or C, and pass them on.
WRAPPERS = ("_ZN7cpython", "cfunc.")


class _CompiledLibrary(JITCodeLibrary):
    """The code of one function: a kernel, a subroutine, or one of Numba's own such as `min`."""

    _has_machine_code = False

    def add_ir_module(self, module: Any) -> None:
        """A wrapper is often longer than its kernel, and runs once in a call: it is not worth optimising."""
        for function in module.functions:
            if function.name.startswith(WRAPPERS):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _finalize_final_module(self) -> None:
        """Make no machine code yet. A subroutine never needs any: its callers take in its bitcode."""
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        if not self._has_machine_code and any(each.name == name for each in self.get_defined_functions()):
            self._has_machine_code = True
            super()._finalize_final_module()
        return super().get_pointer_to_function(name)


class _LoadedLibrary(JITCodeLibrary):
    """A kernel from the cache. Its bitcode takes longer to read than all else, and only a caller needs it."""

    _bitcode: bytes

    @classmethod
    def _unserialize(cls, codegen: Any, state: tuple[str, str, tuple[bytes, bytes]]) -> Self:
        name, _, (machine_code, bitcode) = state
        library = cls(codegen, name)
        library._bitcode, library._finalized = bitcode, True
        codegen._engine._ee.add_object_file(llvm.ObjectFileRef.from_data(machine_code))
        codegen._engine.finalize_object()
        return library

    def _get_module_for_linking(self) -> Any:
        return llvm.parse_bitcode(self._bitcode)

    def get_pointer_to_function(self, name: str) -> int:
        return self._codegen._engine.get_function_address(name)


def loading(codegen: Any) -> contextlib.AbstractContextManager[None]:
    """Have `codegen` load lean libraries. The caller holds Numba's lock, so no other code is affected."""
    return _overridden(codegen, _library_class=_LoadedLibrary)


def compiling(codegen: Any) -> contextlib.AbstractContextManager[None]:
    """The same for compiling."""

    def set_environment(name: str, environment: Any) -> None:
        if codegen._engine.get_global_value_address(name):  # Without machine code it has no address.
            type(codegen).set_env(codegen, name, environment)

    return _overridden(codegen, _library_class=_CompiledLibrary, set_env=set_environment)


@contextlib.contextmanager
def _overridden(owner: Any, **attributes: Any) -> Iterator[None]:
    before = {name: getattr(owner, name) for name in attributes}
    vars(owner).update(attributes)
    try:
        yield
    finally:
        vars(owner).update(before)
