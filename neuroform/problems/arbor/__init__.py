"""The arbor study."""
