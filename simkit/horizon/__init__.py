"""What a run's start and end do to its figures, and how to judge a policy without them."""
