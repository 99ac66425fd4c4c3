"""One-dimensional site response to vertically travelling shear waves."""
