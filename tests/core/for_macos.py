"""Prints the object code that a Mac would make of the moveout kernel. Run it with NUMBA_OPT=0."""

import sys

import llvmlite.binding as llvm
import numpy as np

from seisflow.core.native import compiler, loader
from seisflow.imaging.kernels import moveout_positions

TRIPLE = "arm64-apple-darwin23.0.0"


class Mac:
    """A code generator that first optimises, since it is there that macOS's library is assumed."""

    def emit_object(self, module):
        machine = loader.target(TRIPLE)
        module.triple = TRIPLE
        module.data_layout = str(machine.target_data)
        if not hasattr(llvm, "PassManagerBuilder"):
            builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(3))
            builder.getModulePassManager().run(module, builder)
        else:
            passes, builder = llvm.ModulePassManager(), llvm.PassManagerBuilder()
            passes.add_target_library_info(TRIPLE)
            builder.opt_level = 3
            builder.populate(passes)
            passes.run(module)
        return machine.emit_object(module)


if __name__ == "__main__":
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    arguments = (np.zeros(1), np.zeros((1, 1)), np.zeros(1, int), 0.0, 1.0, np.zeros((1, 1)))
    code = compiler.object_code(moveout_positions.__wrapped__, [], arguments, Mac(), "entry")
    sys.stdout.buffer.write(code)
