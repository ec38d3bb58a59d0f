"""What is asked: a subpackage a study, with its physics, problems, closed forms, figures and claims."""

STUDIES = ("cable", "arbor", "spine", "gain", "canard")
