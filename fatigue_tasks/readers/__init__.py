"""Users' files, checked and converted to MPa, N, m and s."""
