"""Moving a calibration to another instrument."""
