"""Results to people: figures, HTML, terminal tables, JSON and CSV. Computes nothing."""
