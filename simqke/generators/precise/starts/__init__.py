"""Starting motions: `fourier` shapes noise or a seed record, and `multistart` picks the best of several."""
