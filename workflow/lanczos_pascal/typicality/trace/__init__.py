"""The exact trace over symmetry sectors."""
