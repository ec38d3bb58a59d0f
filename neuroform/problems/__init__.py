"""What is asked: a subpackage a study."""
