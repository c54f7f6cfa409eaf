"""The study file: its sections, reading it, and overriding its keys."""

from experiments.config.reading import ConfigError, load_config, parse_override
from experiments.config.schema import Config
from experiments.config.sections import OutputSettings

__all__ = ["Config", "ConfigError", "OutputSettings", "load_config", "parse_override"]
