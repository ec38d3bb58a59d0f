"""Functions to vectors: meshes, elements, quadrature, collocation, trees. No biology, no solver."""
