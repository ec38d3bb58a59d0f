"""The canard study."""
