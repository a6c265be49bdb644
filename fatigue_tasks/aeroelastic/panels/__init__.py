"""The unsteady panel method of Hess and Smith, with a free wake. Points are complex numbers."""
