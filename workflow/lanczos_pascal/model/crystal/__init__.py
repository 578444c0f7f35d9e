"""From a crystal file to the lattice, the sites and the couplings of a model."""
