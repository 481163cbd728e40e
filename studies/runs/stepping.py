"""A run that its caller steps."""

from ...sim import Simulation
from ...sim.internal import Run, Variants, check_fits_in_one_block
from ..options import Options, with_options
from ..setup import case as cases


@with_options
def start(scenario: cases.Source, *, options: Options) -> Simulation:
    """Start a run that rests at each month's decision, to be stepped, copied or coupled to another model.

    Stepped to its end by its policy, it gives the numbers that `run` gives.

    Args:
        scenario: The path of a scenario file, a bundled name, a Scenario or a built Model.

    Returns:
        A `sim.Simulation` at its first month's decision.

    Examples:
        >>> from aquibank import studies
        >>> simulation = studies.start("paper-example-1")
        >>> simulation.month.call.tolist()  # kaf
        [20.0]
        >>> simulation.advance()
        >>> round(simulation.result().total_shortage.item())
        400
    """
    case = cases.chosen(cases.load(scenario), options)
    check_fits_in_one_block(case.model, len(case.members), case.keep)
    cases.warn(case.notes)
    run = Run(Variants([case.model], case.members), case.policy, case.seed, case.keep, case.processes, is_stepped=True)
    return Simulation(run, case.policy, case.notes)
