"""The error for a bad setting. It stands apart from the results, so that the settings can raise it."""


class SettingError(ValueError):
    """A model or solver setting does not fit this network or machine; the message names the key."""
