"""The main screen with its list of jobs, the More menu, and the first start."""
