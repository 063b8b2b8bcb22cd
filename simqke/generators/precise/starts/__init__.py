"""Starting motions: `fourier` shapes noise or a seed record."""
