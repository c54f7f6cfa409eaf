"""A toy model's revenue: every seat is sold, at half the fare."""


def by_type(network, scenarios):
    return (scenarios.probability @ scenarios.fare)[:, None] / 2 * network.fleet.column("seats")


def earned(network, plan, scenarios):
    return scenarios.fare @ network.fleet.column("seats")[plan.type_index] / 2
