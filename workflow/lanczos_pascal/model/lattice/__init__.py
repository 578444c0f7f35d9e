"""Sites, bonds and the maps between them."""
