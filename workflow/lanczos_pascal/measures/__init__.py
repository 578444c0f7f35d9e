"""What follows from C(t). Each measure has its route for a list, and its route for a model."""
