"""Compiles a function only as far as it takes for a kernel to link it in.

numba would optimise each function together with all that it calls, and make machine code of it.
That code never runs. As the steps call each other many levels deep, it would double a first run.
"""

from __future__ import annotations

from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class PartCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, _Part(target.codegen(), "part"), *others)
        # numba knows a function by its entry point: a built-in of its own, here never called.
        self.state.targetctx.get_executable = lambda *given: object().__sizeof__


class _Part(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """With all that it calls, however deep, and marked so that copies of them merge."""
        module, libraries = self._final_module.clone(), [self]
        for caller in libraries:  # It grows as those that they call are found.
            called = caller._linking_libraries if isinstance(caller, _Part) else ()
            libraries += (each for each in called if each not in libraries)
        for part in (each for each in libraries[1:] if isinstance(each, _Part)):
            module.link_in(part._final_module, preserve=True)
        for other in (each for each in libraries if not isinstance(each, _Part)):
            module.link_in(other._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.linkage == Linkage.external:
                function.linkage = Linkage.linkonce_odr
        return module


PART_OPTIONS = {"pipeline_class": PartCompiler, "no_cfunc_wrapper": True, "error_model": "numpy"}
