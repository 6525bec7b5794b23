"""The measuring screen, which takes the operator through the steps of an open job."""
