"""Redirect the functions of a Cython module to Python functions.

Python code finds them as module attributes. Other Cython modules take C pointers from the
`__pyx_capi__` capsules when imported; those get generated C trampolines, which unlike ctypes
callbacks can pass exceptions on.
"""

from __future__ import annotations

import ctypes
import re
from collections.abc import Callable, Collection
from ctypes import c_char_p, c_void_p, py_object
from types import ModuleType
from typing import NoReturn

from .build import shared_library
from .errors import UnsupportedError, counted

_PRELUDE = """
typedef void *Object;
extern char _Py_NoneStruct;
Object PyObject_CallFunction(Object, const char *, ...);
long PyLong_AsLong(Object);
double PyFloat_AsDouble(Object);
void Py_IncRef(Object), Py_DecRef(Object), PyGILState_Release(int);
int PyGILState_Ensure(void), Py_IsInitialized(void);
static Object none(void) { Py_IncRef(&_Py_NoneStruct); return &_Py_NoneStruct; }
"""
# Cython's type: (C type, Py_BuildValue code)
_TYPES = {
    "PyObject *": ("Object", "O"),
    "int": ("int", "i"),
    "CUdevice": ("int", "i"),
    "cudaMemcpyKind": ("int", "i"),
    "unsigned int": ("unsigned", "I"),
    "intptr_t": ("long", "l"),
    "size_t": ("unsigned long", "k"),
    "uintmax_t": ("unsigned long", "k"),
    "float": ("float", "f"),
}
# The return value that makes Cython look for an exception: -1 for int and 0 otherwise, except:
_ERROR_VALUES = {"funcGetAttribute": -2, "streamGetPriority": 0}

_capsule_name = ctypes.PYFUNCTYPE(c_char_p, py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_new_capsule = ctypes.PYFUNCTYPE(py_object, c_void_p, c_char_p, c_void_p)(("PyCapsule_New", ctypes.pythonapi))


def refusal(what: str) -> Callable[..., NoReturn]:
    def refuse(*args: object, **kwargs: object) -> NoReturn:
        raise counted(UnsupportedError(f"{what} is not supported by ptxhost"))

    return refuse


def _trampoline(name: str, signature: str) -> str | None:
    """C source for one capsule, or None for variables and functions that return structs."""
    match = re.fullmatch(r"(.+?) ?\((.*)\)", re.sub(r"struct __pyx_obj_\w+", "PyObject", signature))
    if not match or match[1] not in _TYPES:
        return None
    result = _TYPES[match[1]][0]
    # Cython's trailing dispatch flag and optional arguments are dropped.
    types = [_TYPES[t] for t in match[2].split(", ") if t != "void" and "__pyx" not in t]
    parameters = ", ".join(f"{c_type} a{i}" for i, (c_type, _) in enumerate(types))
    arguments = "".join(f", a{i}" for i in range(len(types)))
    codes = "".join(code for _, code in types)
    if result == "Object":
        at_exit, finish = "none()", "Object value = r;"
    else:
        convert = "PyFloat_AsDouble" if result == "float" else "PyLong_AsLong"
        failed = _ERROR_VALUES.get(name, -1 if result == "int" else 0)
        at_exit, finish = "0", f"{result} value = r ? {convert}(r) : {failed}; Py_DecRef(r);"
    return f"""
Object target_{name};
{result} call_{name}({parameters}) {{
    if (!Py_IsInitialized()) return {at_exit}; /* destructors during shutdown */
    int gil = PyGILState_Ensure();
    Object r = PyObject_CallFunction(target_{name}, "({codes})"{arguments});
    {finish}
    PyGILState_Release(gil);
    return value;
}}"""


def _keep_forever(value: object) -> None:
    ctypes.pythonapi.Py_IncRef(py_object(value))


def redirect(module: ModuleType, functions: dict[str, Callable], keep: Collection[str]) -> None:
    """Serve `module` from `functions`. Whatever is in neither that nor `keep` is refused."""
    capsules = module.__pyx_capi__
    signatures = {name: _capsule_name(c) for name, c in capsules.items() if name not in keep}
    sources = {n: code for n, s in sorted(signatures.items()) if (code := _trampoline(n, s.decode()))}
    source = _PRELUDE + "".join(sources.values())
    library = ctypes.CDLL(str(shared_library(source, lambda: source)))
    for name in sources:
        target = functions.get(name) or refusal(f"{module.__name__}.{name}")
        _keep_forever((target, signatures[name]))
        c_void_p.in_dll(library, f"target_{name}").value = id(target)
        pointer = ctypes.cast(library[f"call_{name}"], c_void_p)
        capsules[name] = _new_capsule(pointer, signatures[name], None)
        if hasattr(module, name):
            setattr(module, name, target)
