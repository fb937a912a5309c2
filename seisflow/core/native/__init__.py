"""Inner loops as machine code.

Numba compiles a kernel once, and its object code is kept on disk. Later runs load that with LLVM
alone, since importing Numba takes several times as long as most small jobs. That fast loader
(`compiler` and `loader`) rests on Numba's private interfaces. Where it cannot serve, `fallback`
runs the same kernel through the public ones.
"""
