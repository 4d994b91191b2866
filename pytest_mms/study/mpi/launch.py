"""Whether this process is one of several MPI ranks, found without importing mpi4py."""

import os
import sys

# What each launcher calls the rank and the size.
_PMI = ("PMI_RANK", "PMI_SIZE")  # the mpiexec of MPICH and Intel, and srun --mpi=pmi2
_OPEN_MPI = ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE")
_MVAPICH = ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE")
_SRUN = ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS")

# What MPI last said. It cannot be asked once it has been finalized.
_world = (0, 1)


def launched() -> tuple[int, int]:
    """This process's rank, and the number of ranks."""
    global _world
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized() and not mpi.Is_finalized():
        _world = mpi.COMM_WORLD.rank, mpi.COMM_WORLD.size
    if _world[1] > 1:
        return _world
    for names in _variables():
        rank, size = (os.environ.get(name, "") for name in names)
        if rank.isdecimal() and size.isdecimal():
            return int(rank), int(size)
    return 0, 1


def is_first_rank() -> bool:
    return launched()[0] == 0


def one_of_several() -> bool:
    return launched()[1] > 1


def is_finalized() -> bool:
    """Whether MPI has been shut down, after which any call of it aborts the process."""
    mpi = sys.modules.get("mpi4py.MPI")
    return mpi is not None and bool(mpi.Is_finalized())


def _variables() -> list[tuple[str, str]]:
    """The environment variables that can describe this process.

    In a shell from `srun -n 16 --pty bash`, those of srun describe the shell, and a program that is
    started from it runs alone. SLURM_TASK_PID is then the shell's, and not the program's.
    """
    is_task = os.environ.get("SLURM_TASK_PID") == str(os.getpid())
    if is_task or "SLURM_PTY_PORT" not in os.environ:
        return [_PMI, _OPEN_MPI, _MVAPICH, _SRUN]
    if "MPI_LOCALNRANKS" in os.environ:  # mpiexec sets this beside PMI_SIZE, and srun does not.
        return [_PMI]
    return [_OPEN_MPI, _MVAPICH]
