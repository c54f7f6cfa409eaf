"""Why no plan exists, and what would mend it."""

from optimise.diagnosis.obvious import fleet_shortfall, obvious_faults
from optimise.diagnosis.remedies import diagnose

__all__ = ["diagnose", "fleet_shortfall", "obvious_faults"]
