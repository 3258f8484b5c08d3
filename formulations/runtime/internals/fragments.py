"""Compile kernels only as parts of the entry points that call them.

Numba optimises each function together with all that it calls, and makes machine code of that. For
kernels that call each other ten deep, nearly all of this work is thrown away, and it takes minutes.
A *fragment* stops at the function's own LLVM code. The entry point links its fragments, and is
optimised once.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class KernelCompiler(Compiler):  # type: ignore[misc]
    """Numba's usual pipeline, with a fragment to write to."""

    is_inlined = False

    def define_pipelines(self) -> Any:
        self.state.library = _Fragment(self.state.targetctx.codegen(), "kernel")
        self.state.library.is_inlined = self.is_inlined
        return super().define_pipelines()


class InlineCompiler(KernelCompiler):
    """Numba's own option for inlining would spread to all that the function calls."""

    is_inlined = True


class _Fragment(JITCodeLibrary):  # type: ignore[misc]
    is_inlined = False

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions if self.is_inlined else ():
            if not function.is_declaration and "noinline" not in function.attributes:
                function.attributes.add("alwaysinline")
        super().add_ir_module(module)

    @property
    def codegen(self) -> Any:
        """Once finalised, a library is told where its Python objects are. A kernel has none."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self.finalize()
        return 0

    def _get_module_for_linking(self) -> Any:
        """This kernel and all that it calls, as functions that a caller may inline or drop."""
        libraries = [self]
        for library in libraries:
            called = library._linking_libraries if isinstance(library, _Fragment) else ()
            libraries += [each for each in dict.fromkeys(called) if each not in libraries]
        module = self._final_module.clone()
        # Numba's own functions link only where they are already called, so they come last.
        for library in sorted(libraries[1:], key=lambda each: not isinstance(each, _Fragment)):
            is_fragment = isinstance(library, _Fragment)
            code = library._final_module if is_fragment else library._get_module_for_linking()
            module.link_in(code, preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.linkage == Linkage.external:
                function.linkage = "linkonce_odr"
        return module
