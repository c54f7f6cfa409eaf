"""The world: networks, markets and the demand they give rise to."""
