"""Reading markets, history, products, and demand by leg."""
