"""From a request to a Calibration: checking the recipe, searching, fitting and transferring."""
