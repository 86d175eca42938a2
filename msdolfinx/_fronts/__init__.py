"""What tracked curves and surfaces have in common. A *sheet* is one curve or one surface."""
