from prognostics import compile_kernels


def command() -> None:
    """Compile every kernel, so that no start and no reading has to wait for one.

    Set NUMBA_CACHE_DIR to choose where they go, and NUMBA_CPU_NAME=generic, here and when
    running, for kernels that load on any CPU of this architecture.
    """
    print(f"{compile_kernels()} kernels are ready")
