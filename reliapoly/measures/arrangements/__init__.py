"""Where to put which component: the best and the worst arrangement of given reliabilities."""
