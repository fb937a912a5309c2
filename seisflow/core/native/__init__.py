"""Inner loops as machine code.

Numba compiles a kernel once, and its object code is kept on disk. Later runs load that without
Numba, whose import takes several times as long as most small jobs: by `linker` if it can, and else
with LLVM. That fast loader (`compiler` and `loader`) rests on Numba's private interfaces. Where it
cannot serve, `fallback` runs the same kernel through the public ones.
"""
