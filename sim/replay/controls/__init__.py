"""Booking controls: the built-in ones by name, and a user's own by import path."""

from sim.plugins import Plugin
from sim.replay.controls.base import Control, ControlError, Sales

__all__ = ["CONTROLS", "NO_CONTROL", "Control", "ControlError", "Sales", "control_plugin"]

NO_CONTROL = "none"
CONTROLS = {
    NO_CONTROL: "sim.replay.controls.base:Control",
    "emsr": "sim.replay.controls.emsr:Emsr",
    "bid-price": "sim.replay.controls.bid_price:BidPrice",
}


def control_plugin(name: str) -> Plugin:
    return Plugin("control", name, CONTROLS, ControlError)
