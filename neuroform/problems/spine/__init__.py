"""The spine study."""
