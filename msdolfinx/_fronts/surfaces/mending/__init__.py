"""Making surfaces that divide a box of the triangles that a user gives."""
