"""The correction for a temperature."""
