"""People's files to arrays, and back."""
