"""What every algorithm is made of: its base class, its parameters and its run."""
