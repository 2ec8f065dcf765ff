"""The session as the net beneath the guards: it filters each query and judges each flush."""
