"""The paper's figures, and those of a user's own cases."""
