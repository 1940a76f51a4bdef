"""What a whole fit must do, and the problems on which it is tried."""
