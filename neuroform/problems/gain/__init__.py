"""The gain study."""
