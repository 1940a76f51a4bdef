"""The iterations that improve a given start (AM, GD and EM), and the starts from moments."""
