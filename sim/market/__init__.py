"""What is on offer in each market: itineraries, their shares, and fare classes."""
