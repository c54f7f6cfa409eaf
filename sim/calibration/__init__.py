"""Fitting markets, connection rules and share coefficients to bookings."""
