"""What every study shares: problems, expressions, solutions, checks and claims."""
