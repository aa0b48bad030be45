"""Order an unrolled model's operators so that few of its tensors are needed at once."""

from vitalflow.embed.graph import Operator, Tensor


def step_by_step(operators: list[Operator]) -> list[Operator]:
    """Put off what is computed from one time step's input alone, until it is needed.

    The converter may work out the gates' input for every step before the first. Those are far larger than the steps.
    """
    of_one_step: set[Tensor] = set()
    waiting: dict[Tensor, Operator] = {}  # by each of its outputs
    ordered: list[Operator] = []

    def add(operator: Operator) -> None:
        for tensor in operator.inputs:
            if tensor in waiting:
                add(waiting[tensor])
        for tensor in operator.outputs:
            waiting.pop(tensor, None)
        ordered.append(operator)

    for operator in operators:
        varying = [tensor for tensor in operator.inputs if tensor.data is None]
        is_of_one_step = len(varying) == 1 and varying[0] in of_one_step
        if is_of_one_step and _can_wait(operator, of_one_step):
            waiting |= dict.fromkeys(operator.outputs, operator)
            of_one_step.update(operator.outputs)
            continue
        add(operator)
        if operator.name == "UNPACK":
            of_one_step.update(operator.outputs)
    while waiting:  # the model's own outputs
        add(next(iter(waiting.values())))
    return ordered


def _can_wait(operator: Operator, written: set[Tensor]) -> bool:
    """Tell whether its place matters to its readers alone. Only a damaged model writes a tensor twice."""
    return not operator.output.is_variable and written.isdisjoint(operator.outputs)
