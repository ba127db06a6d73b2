"""Loads the engine's object file into this process. That needs llvmlite, but not Numba."""

import ctypes
import sys
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm

ENTRY_POINT = "qnlang_run"
C_FUNCTIONS = ("atan", "cos", "erfc", "exp", "fmod", "log", "log1p", "memset", "pow", "sin", "sqrt", "tan", "trunc")
"""All that the engine may call outside itself."""

_ENGINES: list[Any] = []
"""Each owns the memory of the code that it loaded."""


def processor() -> tuple[str, str]:
    """The name and the features that the code is made for."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.get_host_cpu_name(), features


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    name, features = processor()
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(name, features, opt=2, reloc=relocation, codemodel="jitdefault", jit=True)


def load(code: bytes) -> Callable[[int], None]:
    """The engine's loop, as a function of the machine's address. It runs without the GIL."""
    if sys.platform == "win32":
        # Several loaded libraries export these. Both engines must use Python's, to give the same bits.
        runtime = ctypes.CDLL("ucrtbase")
        for name in C_FUNCTIONS:
            llvm.add_symbol(name, ctypes.cast(getattr(runtime, name), ctypes.c_void_p).value)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _ENGINES.append(engine)
    return ctypes.CFUNCTYPE(None, ctypes.c_void_p)(engine.get_function_address(ENTRY_POINT))
