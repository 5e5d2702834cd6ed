"""Components for coefficients that a penalty has moved away from those of PLS."""
