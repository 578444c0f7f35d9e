"""Lists of coefficients as other programs write them."""
