"""The errors that users see. Each message names the cause and, where there is one, the mend."""


class MsdolfinxError(Exception):
    """The base of every error that msdolfinx raises on purpose.

    In a call that is collective under MPI, such an error is raised on all ranks.
    """


class InputError(MsdolfinxError, ValueError):
    """The input is bad, and is refused before any work is done.

    The command line ends with the exit status 2.
    """


class SetupError(MsdolfinxError):
    """DOLFINx, PETSc or MPI is missing or unfit, or an optional program such as ffmpeg is.

    The command line ends with the exit status 2.
    """


class SimulationError(MsdolfinxError, RuntimeError):
    """A run cannot go on. `Simulation.state` is still the last good state.

    The command line ends with the exit status 1.
    """


class OutputError(MsdolfinxError):
    """Results cannot be written, for instance because the disk is full.

    The command line ends with the exit status 1.
    """
