"""Users' expressions: a short grammar, parsed or traced to a tree and never executed as code."""
