"""The booking season of a departure week, on a SimPy clock, in two grains."""

from sim.booking.clock import BookingCurve, Climate
from sim.booking.fast import FastGrain, Requested, draw_week
from sim.booking.passenger import book_passengers

__all__ = ["BookingCurve", "Climate", "FastGrain", "Requested", "book_passengers", "draw_week"]
